format: 1
description: A boost converter in open loop. Try a load of 500 Ω, at which conduction is discontinuous.
parameters: {duty: 0.5, E: 12, L: 220e-6, C: 22e-6, R: 20, f_pwm: 50e3}
solver: {step: 1e-6, stop: 10e-3}
blocks:
  command: {type: Constant, value: duty}
  pwm:     {type: PWM, frequency: f_pwm, mode: averaged}
  circuit:
    type: SwitchedLinear
    states: [i, v]
    modes:
      switch:  {gate: 1, derivative: [E / L, -v / (R*C)]}
      diode:   {gate: 0, derivative: [(E - v) / L, (i - v/R) / C], holds: i}
      neither: {gate: 0, derivative: [0, -v / (R*C)], holds: v - E, entry: [0, v]}
connections:
  - command -> pwm -> circuit
log:
  i_L:   circuit.i
  v_out: circuit.v
plots:
  start:
    title: A boost converter starts up
    description: The inrush carries the output past its final value, and the diode blocks for a while.
    panels:
      - {label: Inductor current, unit: A, signals: i_L, zoom: [9.9e-3, 10e-3]}
      - {label: Output, unit: V, signals: v_out, reference: {E / (1 - duty): E / (1 - duty)}}
