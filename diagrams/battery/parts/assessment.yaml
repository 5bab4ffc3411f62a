description: How an estimate is judged against the logged soc_true, in points of charge.
parameters:
  settled: 300      # s
  tolerance: 2      # points
blocks:
  error: {type: Expression, inputs: [estimate, truth], expr: 100 * (estimate - truth)}
connections:
  - observer.soc -> error.estimate
metrics:
  worst_error: {type: max_abs, signal: error, window: [settled, inf], upper: tolerance, unit: points}
  rms_error:   {type: rms, signal: error, window: [settled, inf], unit: points}
  final_error: {type: final, signal: error, unit: points}
