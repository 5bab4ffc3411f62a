description: >-
  Four states, each of the order of 1: the internal voltage, and the resistance, the capacitance and its rise from
  empty to full, as shares of their rated values. Leakage is left out, since it hardly shows in minutes.
parameters:
  filter_type: ExtendedKalmanFilter
blocks:
  current: {type: Inport}
  voltage: {type: Inport}
  filter:
    type: filter_type
    states: [v, resistance, base, rise]
    inputs: [i]
    f: {v: v + dt * i / (c_rated * (base + rise * v / v_rated))}
    h: {voltage: v + rs_rated * resistance * i}
    x0: {resistance: rs_guess / rs_rated, base: c_guess / c_rated}
    P0: {v: v_rated^2, resistance: 0.5^2, base: 0.2^2, rise: sigma_rise^2}
    Q: {v: (sigma_current * period / c_rated)^2, base: drift_capacitance^2 * period}
    R: sigma_voltage^2 + (rs_rated * sigma_current)^2
    lower: {base: 0.1}
  cell:                     # in SI units
    type: Expression
    inputs: [x]
    expr: "[x[0], rs_rated * x[1], c_rated * x[2], c_rated * x[3] / v_rated]"
  indicators:
    type: Equations
    inputs: [cell]
    values: {v: "cell[0]", rs: "cell[1]", c0: "cell[2]", c1: "cell[3]"}
    outputs:
      soe: (v / v_rated)^2 * (c0 / 2 + c1 * v / 3) / (c0 / 2 + c1 * v_rated / 3)
      soh: 2 - rs / rs_rated
      rs: rs
      capacitance: c0 + c1 * v
  soe:         {type: Outport}
  soh:         {type: Outport}
  rs:          {type: Outport}
  capacitance: {type: Outport}
connections:
  - current -> filter.u
  - voltage -> filter.y
  - filter.x -> cell -> indicators
  - indicators.soe -> soe
  - indicators.soh -> soh
  - indicators.rs -> rs
  - indicators.capacitance -> capacitance
