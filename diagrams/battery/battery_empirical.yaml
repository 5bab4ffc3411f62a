format: 1
description: The simplest observer of the charge, with one state and a formula for the voltage, on a simulated cell.
extends: parts/assessment.yaml
parameters:
  # Fitted by battery_empirical_fit to a Panasonic 18650PF's slow discharge, which Phillip Kollmeyer measured,
  # University of Wisconsin-Madison, doi:10.17632/wykht8y7tg.1
  k: [3.258, 0.00756, -0.8155, -0.0384, -0.0251]
  capacity: 2.997           # Ah
  # Assumed
  resistance: 0.04          # ohm
  soc_start: 0.95
  soc0: soc_start - 0.35
solver: {step: 1, stop: 5400}

blocks:
  load:      {type: APRBS, lower: -3, upper: 6, min_hold: 2, max_hold: 20, seed: 1, sample_time: 1}
  cell:      {type: EmpiricalCell, k: k, capacity: 0.97 * capacity, resistance: 1.05 * resistance, initial: soc_start}
  ammeter:   {type: NoiseSpread, offset: -0.05, sigma: 0.02, sample_time: 1}
  voltmeter: {type: NoiseSpread, sigma: 0.002, sample_time: 1}
  observer:
    use: ekf
    sample_time: 1
    states: [soc]
    inputs: [i]
    f: {soc: soc - i * dt / (3600 * capacity)}
    h: {voltage: "k[0] - k[1] / soc - k[2] * soc + k[3] * ln(soc) + k[4] * ln(1 - soc) - resistance * i"}
    x0: soc0
    P0: 0.2^2
    Q: 1e-7
    R: 0.1^2                # far above the noise, so that one step cannot leap to where the formula is steep
    lower: 0.01
    upper: 0.99
    variants:
      ekf: {type: ExtendedKalmanFilter}
      ukf: {type: UnscentedKalmanFilter}

connections:
  - load -> cell.current, ammeter
  - cell.voltage -> voltmeter -> observer.y
  - ammeter -> observer.u
  - cell.soc -> error.truth

log:
  soc_true: cell.soc
  soc_est:  observer.soc
  voltage:  voltmeter

plots:
  estimate:
    title: The state of charge from a one-state filter
    description: It starts 35 points low. The cell has 3 % less capacity and 5 % more resistance than the model.
    panels:
      - {label: Charge, unit: "%", reference: {truth: 100 * soc_true}, signals: {estimate: 100 * soc_est}}
      - {label: Error, unit: points, signals: {error: error}, within: tolerance, range: [-4, 4]}
