description: The current that the DC/DC stage draws, power / (efficiency * voltage). The efficiency curve is assumed.
blocks:
  power:      {type: Inport}
  voltage:    {type: Inport, value: 800}
  efficiency:
    type: EfficiencyLUT
    breakpoints: [0, 500, 1e3, 2e3, 4e3, 7e3, 11e3]
    values: [0.80, 0.88, 0.92, 0.95, 0.968, 0.972, 0.965]
  quotient:   {type: Product, ops: "*//"}
  current:    {type: Outport}
connections:
  - power -> quotient.in1, efficiency
  - efficiency -> quotient.in2
  - voltage -> quotient.in3
  - quotient -> current
