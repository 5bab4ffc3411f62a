description: A linear Kalman filter on two masses and a spring, with the load as a fourth, constant state.
parameters:
  kind: KalmanFilter
blocks:
  torque: Inport
  speed:  Inport
  filter:
    type: kind
    states: [motor_speed, load_speed, shaft_torque, load]
    inputs: [torque]
    continuous: true
    f:
      motor_speed: (torque - shaft_torque) / motor_inertia
      load_speed: (shaft_torque - load) / load_inertia
      shaft_torque: stiffness * (motor_speed - load_speed)
    h: [motor_speed]
    P0: {motor_speed: 0.01, load_speed: 0.01, shaft_torque: 0.01, load: 0.01}
    Q: {motor_speed: 3e-5, shaft_torque: 1e-3, load: 0.01}
    R: 0.2^2
  motor_speed:  Outport
  load_speed:   Outport
  shaft_torque: Outport
  load:         Outport
connections:
  - torque -> filter.u
  - speed -> filter.y
  - filter.motor_speed -> motor_speed
  - filter.load_speed -> load_speed
  - filter.shaft_torque -> shaft_torque
  - filter.load -> load
