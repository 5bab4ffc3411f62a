format: 1
description: A sampled PI loop around a first-order plant. A good place to start.
parameters:
  tau: 10e-3
  Ts: tau / 10
solver: {method: ode4, step: 1e-4, stop: 0.2}
blocks:
  reference: {type: Step, time: 0.01, final: 5}
  error:     {type: Sum, signs: "+-"}
  control:   {type: PID, p: 2, i: 100, sample_time: Ts}
  plant:     {type: TransferFunction, num: [1], den: [tau, 1]}
connections:
  - reference -> error.in1
  - plant -> error.in2
  - error -> control -> plant
log:
  r: reference
  y: plant
  u: control
metrics:
  peak:        {type: max, signal: y, upper: 5.5}
  final_error: {type: final, signal: y, reference: r, within: 0.05}
plots:
  response:
    title: Step response of the PI loop
    description: The plant follows a step, driven by a controller that acts once a millisecond.
    panels:
      - {label: Output, reference: {reference: r}, signals: {plant: y}}
      - {label: Control, signals: u}
