description: >
  An adaptive observer of the back-EMF, in its own rotor frame. The q part gives the speed. The d part shows
  the angle's error, which turns the frame and adapts the flux.
parameters:
  emf_bandwidth: 1500 rad/s
  angle_bandwidth: 150 rad/s
  faint_emf: 0.1 * pole_pairs * rated_speed * flux      # below this, the corrections fade out
blocks:
  voltage: Inport
  current: Inport
  measured: ParkTransform
  applied:  ParkTransform
  adapt:
    type: Equations
    inputs: [v, i]
    states: {model: [0, 0], emf: [0, 0], theta: 0, magnet: flux}
    let:
      miss: i - model
      omega: emf[1] / magnet
      lag: -emf[0] * emf[1] / (dot(emf, emf) + faint_emf^2)
      turning: omega + angle_bandwidth * lag
      coupling: turning * [-Lq * i[1], Ld * i[0]]
      share: emf[1] / (emf[1]^2 + faint_emf^2)
    updates:
      model: model + dt * ((v - Rs * i - coupling - emf) / [Ld, Lq] + 2 * emf_bandwidth * miss)
      emf: emf - dt * emf_bandwidth^2 * [Ld, Lq] * miss
      theta: mod(theta + dt * turning + pi, 2 * pi) - pi
      magnet: clip(magnet - dt * (angle_bandwidth * magnet / 2)^2 * lag * share, 0.7 * flux, 1.3 * flux)
    outputs:
      speed: omega / pole_pairs
      angle: theta
      midway: theta + omega * dt / 2    # the frame's mean angle while a voltage is held
  speed: Outport
  angle: Outport
connections:
  - voltage -> applied.in -> adapt.v
  - current -> measured.in -> adapt.i
  - adapt.midway -> applied.angle
  - adapt.angle -> angle, measured.angle
  - adapt.speed -> speed
