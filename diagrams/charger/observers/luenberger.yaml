description: A fixed gain on the linear model. It moves two poles, and leaves the sensor's filter where it is.
parameters:
  bandwidth: 2 * pi * 300               # rad/s, assumed
  damping: 0.7
blocks:
  i_pfc:  {type: Inport}
  u_meas: {type: Inport}
  observer:
    type: LuenbergerObserver
    states: [voltage, filtered, current]
    continuous: true
    A: [[0, 0, -1 / capacitance], [1 / tau, -1 / tau, 0], [0, 0, 0]]
    B: [1 / capacitance, 0, 0]
    C: [0, 1, 0]
    poles: [[-damping * bandwidth, sqrt(1 - damping^2) * bandwidth], [-1 / tau, 0]]
    x0: [u_nominal, u_nominal, 0]
    sample_time: observer_period
  i_est:  {type: Outport}
  u_est:  {type: Outport}
connections:
  - i_pfc -> observer.u
  - u_meas -> observer.y
  - observer.voltage -> u_est
  - observer.current -> i_est
