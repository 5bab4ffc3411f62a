description: Three current sensors and their converter, which give [alpha, beta]. The errors are assumed.
blocks:
  phases:  Inport
  errors:  {type: NoiseSpread, factor: [1.005, 0.995, 1], offset: [0.01, -0.01, 0], sigma: sigma_current}
  adc:     {type: ADC, bits: 12, lower: -25, upper: 25}
  clarke:  ClarkeTransform
  current: Outport
connections:
  - phases -> errors -> adc -> clarke -> current
