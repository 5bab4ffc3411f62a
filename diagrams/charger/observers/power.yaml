description: A nonlinear filter, whose constant state is the load's power, so that the current follows the voltage.
parameters:
  filter: ExtendedKalmanFilter
  alpha: exp(-observer_period / tau)
blocks:
  i_pfc:  {type: Inport}
  u_meas: {type: Inport}
  kf:
    type: filter
    states: [voltage, filtered, power]
    inputs: [inflow]
    f:
      voltage: voltage + dt * (inflow - power / voltage) / capacitance
      filtered: alpha * filtered + (1 - alpha) * voltage
    h: filtered
    Q: [q11, q22, q33 * u_nominal^2]    # the linear filter's tuning, in this one's units
    R: R
    x0: [u_nominal, u_nominal, 0]
    P0: [1, 1, u_nominal^2]
    sample_time: observer_period
  current: {type: Product, ops: "*/"}
  i_est:   {type: Outport}
  u_est:   {type: Outport}
connections:
  - i_pfc -> kf.u
  - u_meas -> kf.y
  - kf.power -> current.in1
  - kf.voltage -> current.in2, u_est
  - current -> i_est
