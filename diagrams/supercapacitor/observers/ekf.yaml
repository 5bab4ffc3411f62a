description: >-
  Four states, each of the order of 1: the internal voltage, the resistance, the elastance 1 / C, and the rise of C
  from empty to full, all but the first as shares of their ratings. Leakage is left out: it hardly shows in minutes.
parameters:
  filter_type: ExtendedKalmanFilter
blocks:
  current: {type: Inport}
  voltage: {type: Inport}
  smooth:                   # one lag on both signals. Noise in the current would bias the resistance low
    type: Equations
    inputs: [current, voltage]
    states: {last: [0, 0], lag: 0}      # the lag grows from 0. With t in its place, an export would stay double
    let: {new: "last + ([current, voltage] - last) * dt / (dt + lag)"}
    updates: {last: new, lag: "min(lag + dt, smoothing)"}
    outputs: {current: "new[0]", voltage: "new[1]"}
  filter:
    type: filter_type
    states: [v, resistance, elastance, rise]
    inputs: [i]
    let: {step: dt * i * elastance / c_rated}
    f:
      v: v + step
      elastance: elastance - rise * elastance^2 * step / v_rated
    h: {voltage: v + rs_rated * resistance * i}
    x0: {resistance: rs_guess / rs_rated, elastance: c_rated / c_guess}
    P0: {v: v_rated^2, resistance: 0.5^2, elastance: 0.2^2, rise: sigma_rise^2}
    Q: {v: (sigma_current * period / c_rated)^2, elastance: drift_capacitance^2 * period}
    R: sigma_voltage^2 + (rs_rated * sigma_current)^2
  cell:                     # v, rs, C and c1, in SI units
    type: Expression
    inputs: [x]
    expr: "[x[0], rs_rated * x[1], c_rated / x[2], c_rated * x[3] / v_rated]"
  indicators:
    type: Equations
    inputs: [cell]
    let: {v: "cell[0]", rs: "cell[1]", c: "cell[2]", c1: "cell[3]", c0: c - c1 * v}
    outputs:
      soe: (v / v_rated)^2 * (c0 / 2 + c1 * v / 3) / (c0 / 2 + c1 * v_rated / 3)
      soh: 2 - rs / rs_rated
      rs: rs
      capacitance: c
  soe:         {type: Outport}
  soh:         {type: Outport}
  rs:          {type: Outport}
  capacitance: {type: Outport}
connections:
  - current -> smooth.current
  - voltage -> smooth.voltage
  - smooth.current -> filter.u
  - smooth.voltage -> filter.y
  - filter.x -> cell -> indicators
  - indicators.soe -> soe
  - indicators.soh -> soh
  - indicators.rs -> rs
  - indicators.capacitance -> capacitance
