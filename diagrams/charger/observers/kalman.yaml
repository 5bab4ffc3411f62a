description: A Kalman filter on the DC link's voltage, with the load current as a third, constant state.
parameters:
  Ts: observer_period
  alpha: exp(-Ts / tau)
  P0: 1
blocks:
  i_pfc:  {type: Inport}
  u_meas: {type: Inport}
  kf:                                   # x = [voltage, filtered voltage, current]
    type: KalmanFilter
    A: [[1, 0, -Ts / capacitance], [1 - alpha, alpha, 0], [0, 0, 1]]
    B: [Ts / capacitance, 0, 0]
    C: [0, 1, 0]
    Q: [q11, q22, q33]
    R: R
    x0: [u_nominal, u_nominal, 0]
    P0: P0
    sample_time: Ts
  i_est:  {type: Outport}
  u_est:  {type: Outport}
connections:
  - i_pfc -> kf.u
  - u_meas -> kf.y
  - kf.x[0] -> u_est
  - kf.x[2] -> i_est
