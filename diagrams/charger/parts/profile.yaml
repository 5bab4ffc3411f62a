description: Output power and reactive power, which rise together from zero along a ramp.
parameters:
  power: 11e3           # W
  reactive_power: 0     # var
  ramp: [0.30, 0.75]    # s
blocks:
  clock:          {type: Clock}
  share:          {type: LookupTable, breakpoints: ramp, values: [0, 1], extrapolation: hold}
  active:         {type: Gain, gain: power}
  reactive:       {type: Gain, gain: reactive_power}
  power:          {type: Outport}
  reactive_power: {type: Outport}
connections:
  - clock -> share -> active, reactive
  - active -> power
  - reactive -> reactive_power
