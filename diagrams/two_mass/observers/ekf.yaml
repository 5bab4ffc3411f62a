description: An extended Kalman filter that also estimates the load's inertia, as the design value over the true one.
extends: kalman.yaml
parameters:
  kind: ExtendedKalmanFilter
blocks:
  filter:
    states: [motor_speed, load_speed, shaft_torque, load, lightness]
    f: {load_speed: lightness * (shaft_torque - load) / load_inertia}
    x0: {lightness: 1}
    P0: {lightness: 0.1}
    Q: {lightness: 1e-7}
    lower: {lightness: 0.2}
    upper: {lightness: 5}
