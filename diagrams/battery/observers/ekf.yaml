description: >-
  A Kalman filter on the equations of a CircuitCell. It also tracks the offset of the current sensor and a factor on
  all resistances, and it trusts the voltage least where the model is worst.
parameters:
  filter_type: ExtendedKalmanFilter
blocks:
  current: {type: Inport}
  voltage: {type: Inport, value: 3.7}
  weight:                       # 1 / the model's likely error, in volts
    type: Equations
    inputs: [current, voltage]
    states: {load: 0}           # the recent mean of the squared current
    updates: {load: load + (current^2 - load) * (1 - exp(-dt / load_memory))}
    let:
      knee: 1 + (max(knee_voltage - voltage, 0) / knee_width)^2
      weight: 1 / (knee * sqrt(error_at_rest^2 + error_per_amp^2 * max(load, current^2)))
    outputs: {u: "[current, weight]", y: weight * voltage}
  filter:
    type: filter_type
    states: [soc, i1, i2, i3, offset, resistance]
    inputs: [measured, weight]
    let:
      i: measured - offset
      kept: exp(-dt / tau)
      drop: >-
        interp(soc, r_points, r0) * i + interp(soc, r_points, r[0]) * i1
        + interp(soc, r_points, r[1]) * i2 + interp(soc, r_points, r[2]) * i3
    f:
      soc: soc - i * dt / (3600 * capacity)
      i1: i + (i1 - i) * kept[0]
      i2: i + (i2 - i) * kept[1]
      i3: i + (i3 - i) * kept[2]
    h: {voltage: "weight * (interp(soc, ocv_points, ocv) - resistance * drop)"}
    x0: {soc: soc0, resistance: 1}
    P0: {soc: 0.3^2, i1: 1, i2: 1, i3: 0.5^2, offset: sigma_offset^2, resistance: 0.2^2}
    Q: {soc: drift_soc^2 * period / 3600, resistance: drift_resistance^2 * period / 3600}
    R: error_duration / period    # an error that lasts for many samples must count only once
    lower: {soc: 0, resistance: 0.2}
    upper: {soc: 1}
  soc: {type: Outport}
connections:
  - current -> weight.current
  - voltage -> weight.voltage
  - weight.u -> filter.u
  - weight.y -> filter.y
  - filter.soc -> soc
