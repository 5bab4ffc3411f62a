description: A cell's recorded current and voltage. From here on, a positive current discharges.
parameters:
  file:                     # the log
  current_column: Current   # each a name, or a position from 0
  voltage_column: Voltage
  discharge_sign: -1        # the sign of a discharging current in the log
  current_scale: 1          # A for each unit of the log: 1e-3 for mA
  voltage_scale: 1          # V, likewise
  current_offset: 0         # A, added to the current as the log signs it
solver: {stop: auto}
blocks:
  logged_current: {type: FromFile, path: file, column: current_column, start_at_zero: true, sample_time: period}
  logged_voltage: {type: FromFile, path: file, column: voltage_column, start_at_zero: true, sample_time: period}
  current: {type: Expression, expr: discharge_sign * (current_scale * u + current_offset)}
  voltage: {type: Gain, gain: voltage_scale}
  plausible:                # a wrong sign or unit would give a smooth and wrong estimate
    type: Equations
    inputs: [i, v]
    states: {mean: [0, 0], power: 0, cross: 0}
    let: {change: "([i, v] - mean) * (t > 0)"}
    updates:
      mean: mean + change * dt / (dt + 5) if t > 0 else [i, v]
      power: power + dt * change[0]^2
      cross: cross + dt * change[0] * change[1]
    outputs:
      sign: power < 100 * capacity^2 or cross < 0.003 * power / capacity
      units: t == 0 or (1 < mean[1] < 5 and abs(mean[0]) < 30 * capacity)
  sign:  {type: Assertion, message: "the voltage rises under load. Reverse discharge_sign, which is -1 or 1."}
  units: {type: Assertion, message: "these are not one cell's volts and amperes. Set voltage_scale or current_scale."}
connections:
  - logged_current -> current -> plausible.i
  - logged_voltage -> voltage -> plausible.v
  - plausible.sign -> sign
  - plausible.units -> units
