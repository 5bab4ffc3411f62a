description: >-
  The seven states of Naseri et al., doi:10.1109/TIE.2019.2941151, with C = dQ/dv throughout. The terminal voltage is
  formed anew at each sample, since integrating it would cut it loose from the internal one.
extends: ekf.yaml
parameters:
  filter_type: UnscentedKalmanFilter
blocks:
  change: {type: Difference}
  inputs: {type: Mux}
  filter:
    points: equal
    states: [v, v_integral, rs, rp, c1, elastance, terminal]    # the elastance is 1 / C
    inputs: [i, i_change]
    let: {step: dt * elastance * (i - v / rp)}
    f:
      v: v + step
      v_integral: v_integral + dt * v
      elastance: elastance - c1 * elastance^2 * step
      terminal: v + step + rs * i
    h: {voltage: (terminal if t > 0 else v) + rs * i_change}
    x0: [0, 0, rs_guess, rp_guess, 0, 1 / c_guess, 0]
    P0: "[v_rated, 0, rs_rated / 2, rp_guess / 4, sigma_rise * c_rated / v_rated, 0.2 / c_rated, 0]^2"
    Q: [(sigma_current * period / c_rated)^2, 0, 0, 0, 0, (drift_capacitance / c_rated)^2 * period, 0]
    lower: [-inf, -inf, -inf, rp_guess / 100, -inf, -inf, -inf]
  cell: {expr: "[x[0], x[2], 1 / x[5], x[4]]"}
connections:
  - smooth.current -> inputs.in1, change
  - change -> inputs.in2
  - inputs -> filter.u
