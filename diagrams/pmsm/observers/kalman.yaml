description: An extended Kalman filter in the rotor's frame, which also tracks the load and the magnet's flux.
parameters:
  kind: ExtendedKalmanFilter
blocks:
  voltage: Inport
  current: Inport
  filter:
    type: kind
    states: [i_d, i_q, speed, angle, load, magnet]
    inputs: [v_alpha, v_beta]
    let:
      omega: pole_pairs * speed
      v_d: v_alpha * cos(angle) + v_beta * sin(angle)
      v_q: v_beta * cos(angle) - v_alpha * sin(angle)
      torque: 1.5 * pole_pairs * (magnet + (Ld - Lq) * i_d) * i_q
    continuous: true
    method: heun
    f:
      i_d: (v_d - Rs * i_d + omega * Lq * i_q) / Ld
      i_q: (v_q - Rs * i_q - omega * (Ld * i_d + magnet)) / Lq
      speed: (torque - load) / inertia
      angle: omega
    h:
      i_alpha: i_d * cos(angle) - i_q * sin(angle)
      i_beta:  i_d * sin(angle) + i_q * cos(angle)
    angles: [angle]
    x0: {magnet: flux}
    P0: {i_d: 1e-4, i_q: 1e-4, speed: 0.01, angle: 0.01, load: 1, magnet: 1e-4}
    Q: {i_d: 1e-3, i_q: 1e-3, speed: 1e-3, angle: 1e-8, load: 5e-3, magnet: 1e-9}
    R: 0.02^2
    u0: [10, 10]
    lower: {magnet: 0.7 * flux}
    upper: {magnet: 1.3 * flux}
  speed: Outport
  angle: Outport
connections:
  - voltage -> filter.u
  - current -> filter.y
  - filter.speed -> speed
  - filter.angle -> angle
