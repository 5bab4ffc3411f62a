format: 1
description: The state of charge of a simulated lithium-ion cell, which is older than its observer believes.
extends: [parts/observer.yaml, parts/assessment.yaml]
parameters:                 # all assumed
  soc_start: 0.95
  soc0: soc_start - 0.35
  fac_capacity: 0.97        # the cell against the observer's model
  fac_resistance: 1.15
  ocv_error: 0.004          # V
  current_offset: 0.05      # A
solver: {step: 0.1, stop: 5400, log_every: 1}

blocks:
  load: {type: APRBS, lower: -3, upper: 6, min_hold: 2, max_hold: 20, seed: 1, sample_time: 1}
  cell:
    type: CircuitCell
    capacity: fac_capacity * capacity
    initial: soc_start
    ocv_points: ocv_points
    ocv: ocv + ocv_error
    r_points: r_points
    r0: fac_resistance * r0
    r: fac_resistance * r
    tau: tau
  ammeter:   {type: NoiseSpread, offset: current_offset, sigma: 0.02, sample_time: period}
  voltmeter: {type: NoiseSpread, sigma: 0.002, sample_time: period}

connections:
  - load -> cell.current, ammeter
  - cell.voltage -> voltmeter -> observer.voltage
  - ammeter -> observer.current
  - cell.soc -> error.truth

log:
  soc_true: cell.soc
  soc_est:  observer.soc
  current:  ammeter
  voltage:  voltmeter
