description: A PI voltage loop sets the peak phase current, and a proportional current loop with feedforward sets the duties.
parameters:             # all assumed
  voltage_p: 0.15       # A/V
  voltage_i: 4          # A/(V s)
  current_p: 3          # ohm
  grid_peak: sqrt(2) * grid_voltage
blocks:
  u_meas:         {type: Inport, value: 800}
  i_meas:         {type: Inport, value: [0, 0, 0]}
  u_grid:         {type: Inport, value: [0, 0, 0]}
  reactive_power: {type: Inport}
  setpoint:       {type: Constant, value: u_nominal}
  voltage_error:  {type: Sum, signs: "+-"}
  voltage_loop:   {type: PID, p: voltage_p, i: voltage_i, sample_time: voltage_period}
  lagging:        {type: Gain, gain: "[[0, 1, -1], [-1, 0, 1], [1, -1, 0]] / sqrt(3)"}   # by 90 degrees
  reference:
    type: Expression
    inputs: [peak, q, u, u_lagging]
    expr: (peak / grid_peak) * u + (q / (1.5 * grid_peak^2)) * u_lagging
  current_error:  {type: Sum, signs: "+-"}
  current_loop:   {type: Gain, gain: current_p}
  modulator:      {type: Expression, inputs: [u, drop, u_dc], expr: 0.5 + (u - drop) * (1 / u_dc)}
  limit:          {type: Saturation, lower: 0, upper: 1}
  duty:           {type: Outport}
connections:
  - setpoint -> voltage_error.in1
  - u_meas -> voltage_error.in2, modulator.u_dc
  - voltage_error -> voltage_loop -> reference.peak
  - reactive_power -> reference.q
  - u_grid -> reference.u, lagging, modulator.u
  - lagging -> reference.u_lagging
  - reference -> current_error.in1
  - i_meas -> current_error.in2
  - current_error -> current_loop -> modulator.drop
  - modulator -> limit -> duty
