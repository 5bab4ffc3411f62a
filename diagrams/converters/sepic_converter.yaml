format: 1
description: A SEPIC converter in open loop, switched or averaged.
extends: parts/values.yaml
parameters: {duty: 0.4}
solver: {step: 1e-6, stop: 0.1}

blocks:
  command: {type: Constant, value: duty}
  supply:  {type: Constant, value: E}
  converter:
    use: switched
    variants:
      switched: {diagram: parts/switched.yaml}
      averaged: {diagram: parts/averaged.yaml}

connections:
  - command -> converter.duty
  - supply -> converter.v_in

log:
  i_in:  converter.i_in
  v_out: converter.v_out

metrics:
  i_in:  {type: mean, signal: i_in, window: [0.09, 0.1], unit: A}
  v_out: {type: mean, signal: v_out, window: [0.09, 0.1], unit: V}

plots:
  models:
    title: The switched SEPIC and its averaged model, at a duty of 0.2
    description: Conduction is discontinuous, so the averaged model settles too low.
    compare: converter
    set: {duty: 0.2}
    panels:
      - {label: Input current, unit: A, signals: i_in, window: [0, 0.025], zoom: [0.0248, 0.025]}
      - {label: Output, unit: V, signals: v_out, window: [0, 0.025]}
