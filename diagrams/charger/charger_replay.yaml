format: 1
description: The charger's Kalman observer on a recorded capacitor voltage. Give it one with --set file=log.csv.
parameters:
  file:                     # the log
  column: 1                 # its voltage, by name or by position from 0
  capacitance: 26.5         # F
  inflow: 0                 # A, into the capacitor
  observer_period: 0.01     # s
  tau: observer_period / 100    # s; the recording has no filter to speak of
  u_nominal: 0              # V, the first guess, which the large P0 below lets the first sample overrule
  R: 1e-3 ^ 2               # V^2, noise of the recorded voltage
  q11: 1e-8
  q22: 1e-8
  q33: 1e-4
solver: {stop: auto}
blocks:
  voltage:  {type: FromFile, path: file, column: column, start_at_zero: true}
  inflow:   {type: Constant, value: inflow}
  observer: {diagram: observers/kalman.yaml, P0: [1e6, 1e6, 1]}
connections:
  - voltage -> observer.u_meas
  - inflow -> observer.i_pfc
log:
  u_meas: voltage
  u_est:  observer.u_est
  i_est:  observer.i_est
metrics:
  mean_current:     {type: mean, signal: i_est, unit: A}
  voltage_residual: {type: rms, signal: u_est, reference: u_meas, window: [2 * observer_period, inf], unit: V}
