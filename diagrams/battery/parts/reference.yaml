description: The true state of charge, from the tester's own count of the charge, which has the sign of its current.
parameters:
  charge_column: Ah
  soc_start: 1              # at the first row
blocks:
  logged_charge: {type: FromFile, path: file, column: charge_column, start_at_zero: true, sample_time: period}
  reference:
    type: Equations
    states: {first: 0}
    let: {start: first if t > 0 else u}
    updates: {first: start}
    outputs: {soc: soc_start - discharge_sign * (u - start) / capacity}
connections:
  - logged_charge -> reference
