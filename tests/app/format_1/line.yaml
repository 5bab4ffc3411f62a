format: 1
parameters: {slope: 2}
solver: {step: 0.5, stop: 1}
blocks:
  ramp: {type: Ramp, slope: slope}
log: {y: ramp}
metrics:
  last: {type: final, signal: y}
studies:
  least: {type: grid_search, vary: {slope: [3, 4]}, minimize: [last]}
  slopes: {type: sweep, vary: {slope: [3, 4]}}
