description: A cell's recorded current and voltage. From here on, a positive current discharges.
parameters:
  file:                     # the log
  time_column: Time         # each a name, or a position from 0
  current_column: Current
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
connections:
  - logged_current -> current
  - logged_voltage -> voltage
