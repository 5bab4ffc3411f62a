format: 1
description: A buck converter in open loop. Try a load of 100 Ω, at which conduction is discontinuous.
parameters: {duty: 0.4, E: 48, L: 220e-6, C: 47e-6, R: 5, f_pwm: 50e3}
solver: {step: 1e-6, stop: 5e-3}
blocks:
  command: {type: Constant, value: duty}
  pwm:     {type: PWM, frequency: f_pwm, mode: averaged}
  circuit:
    type: SwitchedLinear
    states: [i, v]
    modes:
      switch:  {gate: 1, derivative: [(E - v) / L, (i - v/R) / C]}
      diode:   {gate: 0, derivative: [-v / L, (i - v/R) / C], holds: i}
      neither: {gate: 0, derivative: [0, -v / (R*C)], holds: v, entry: [0, v]}
connections:
  - command -> pwm -> circuit
log:
  i_L:   circuit.i
  v_out: circuit.v
plots:
  start:
    title: A buck converter starts up
    description: The filter rings, and the output settles at the duty times the supply.
    panels:
      - {label: Inductor current, unit: A, signals: i_L, zoom: [4.9e-3, 5e-3]}
      - {label: Output, unit: V, signals: v_out, reference: {duty · E: duty * E}}
