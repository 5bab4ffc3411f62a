description: An encoder of 4096 counts a turn, its fault, and the speed that is derived from its angle.
blocks:
  rotor: Inport
  count: {type: Quantizer, interval: 2 * pi * pole_pairs / 4096}
  fault:
    start: fault_time
    variants:
      dead:     {type: StuckFault, value: 0}                # its supply fails
      stuck:    {type: StuckFault}                          # it stops counting
      slipping: {type: DriftFault, slope: 3}                # its coupling works loose
      lossy:    {type: DropoutFault, probability: 0.3}      # a loose contact
  change: {type: Difference, initial: start_angle}
  rate:   {type: Expression, expr: "(mod(u + pi, 2 * pi) - pi) / (pole_pairs * Ts)"}
  smooth: {type: MovingAverage, window: 10 * Ts}
  speed:  Outport
  angle:  Outport
connections:
  - rotor -> count -> fault -> angle, change
  - change -> rate -> smooth -> speed
