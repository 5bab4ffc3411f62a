description: The charger's figures.
plots:
  estimate:
    title: The estimate of the DC/DC input current
    description: One observer follows the load's ramp. The shaded zones are where it is judged.
    panels:
      - {label: Current, unit: A, reference: {true current: i_true}, signals: {estimate: i_est}, zoom: first, average: 3e-3}
      - {type: error, signal: i_est, reference: i_true, relative: true, average: 0.03, within: 5, range: [-15, 15]}
      - {label: DC link, unit: V, reference: {true voltage: u_true}, signals: {estimate: u_est}}
  observers:
    title: Estimating the DC/DC input current without a sensor
    description: Every observer on the same plant and noise, with its error and its score in each zone.
    compare: observer
    panels:
      - {label: Current, unit: A, reference: {true current: i_true}, signals: {estimate: i_est}, zoom: first, average: 3e-3}
      - {type: error, signal: i_est, reference: i_true, relative: true, average: 0.03, within: 5, range: [-15, 15], window: [0.33, inf]}
      - - {type: bars, metrics: error, label: Mean error}
        - {type: bars, metrics: snr, label: Signal-to-noise ratio, log: true}

  zones:
    title: The current to estimate, and the three zones
    description: The estimates are judged early on the ramp, late on it, and at full power.
    signals: {true current: i_true}
    label: DC/DC input current
    unit: A
  active_profile: &profile
    title: The active power profile
    description: The load ramps to 11 kW, and the grid current stays in phase with its voltage.
    panels:
      - {label: Power, unit: "kW, kvar", signals: {active: profile.power / 1e3, reactive: profile.reactive_power / 1e3}}
      - label: Phase a
        window: [1.46, 1.5]
        signals: {current (A): "plant.i_grid[0]", voltage / 10 (V): "plant.u_grid[0] / 10"}
  efficiency:
    title: The DC/DC stage's efficiency
    description: The assumed curve, traced out as the load ramps up.
    type: xy
    x: profile.power / 1e3
    y: 100 * plant/dcdc/efficiency
    x_label: Output power
    x_unit: kW
    label: Efficiency
    unit: "%"
  noise:
    title: Sensor noise
    description: Each sensor's output less its input, over one run, with the normal distribution that fits it.
    type: histogram
    signals:
      Current (A): "sensors.i_meas[0] - plant.i_grid[0]"
      Voltage (V): sensors/voltage - sensors/filter
      Power (W):   sensors/meter - profile.power
  error_spectrum:
    title: The noise in each estimate
    description: The density of the error at full power. Only fusion and luenberger stand apart from kalman, and both are quieter.
    compare: observer
    type: spectrum
    scale: density
    signals: {error: i_est - i_true}
    window: [0.9, 1.5]
    frequencies: [20, 10e3]
    unit: A
  reactive_profile:
    <<: *profile
    title: The active and reactive power profile
    description: The load ramps to 9.9 kW and 4.8 kvar, so the grid current lags its voltage.
    use: {profile: reactive}

  corners:
    title: The error at all 81 corners
    description: A row for each observer and a column for each zone. − 0 + are a factor's low, nominal and high value.
    study: corners
    quick: {runs: 81, variants: [fusion]}
    type: corners
    metrics: error
    x: [fac_current, fac_power]
    y: [fac_capacitor, fac_voltage]
  corner_ranges:
    title: The range of error and SNR over the corners
    description: The mean over the corners, with the lowest and highest.
    study: corners
    quick: 81
    panels:
      - - {type: bars, metrics: error, label: Error}
        - {type: bars, metrics: snr, label: Signal-to-noise ratio, log: true}
  sensitivity:
    title: Sensitivity to each element of Q
    description: Each element is swept alone, at the worst corner. q11 and q33 trade lag against noise.
    study: sensitivity
    panels:
      - {type: curves, metrics: error, label: Error}
      - {type: curves, metrics: snr, label: SNR, log: true}
  calibrate:
    title: The grid search for Q
    description: Each line is one Q at the worst corner, and the maps show the same grid.
    study: calibrate
    quick: 128
    panels:
      - {type: parallel, metrics: [error, snr_first]}
      - {type: heatmap, x: q33, y: q11, metrics: [error_first, snr_first]}
  calibrate_robust:
    title: The search for Q over all corners at once
    description: Each line is one candidate, with its worst value of each metric over the 81 corners.
    study: calibrate_robust
    quick: 128
    type: parallel
    metrics: [error, snr_first]
  monte_carlo:
    title: Monte Carlo over the power and current sensors
    description: Each observer's error in each zone, against the limit.
    study: monte_carlo
    quick: {variants: [kalman]}
    type: histogram
    metrics: error
  monte_carlo_sigmas:
    title: Six sigma against the limit
    description: Mean ± 6 sigma, the sigmas that fit inside the limit, and the % of units that this covers if the tails are normal.
    study: monte_carlo
    panels:
      - {type: bars, metrics: error, label: Error}
      - {type: table, metrics: error}
  monte_carlo_full:
    title: The full Monte Carlo of the Kalman observer
    description: The spreads of the three factors, the errors that they cause, and the sigma table.
    study: monte_carlo_full
    panels:
      - {type: histogram, parameters: [fac_current, fac_voltage, fac_capacitor]}
      - {type: histogram, metrics: error}
      - {type: table, metrics: [error, voltage_error]}
  variance:
    title: Which factor causes the error
    description: Sobol indices of the error early on the ramp and at full power.
    study: variance
    quick: {runs: 192, variants: [fusion]}
    type: indices
    metrics: [error_first, error_steady]
  sample_period:
    title: The effect of the observer's sample period
    description: Error and SNR from 20 kHz down to 1 kHz, with Q unchanged.
    study: sample_period
    quick: {variants: [kalman]}
    panels:
      - {type: curves, metrics: error, label: Error, x_label: Period, x_unit: s}
      - {type: curves, metrics: snr, label: SNR, log: true, x_label: Period, x_unit: s}
