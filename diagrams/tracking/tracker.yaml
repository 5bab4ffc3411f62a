format: 1
description: A target with random jerk, tracked from a position sensor and an accelerometer by eight observers.
# The model is equations 17 to 19 of Auger et al., "Industrial Applications of the Kalman Filter: A Review" (2013).
parameters:                     # the values are assumed
  Ts: 0.01                      # s
  sigma_jerk: 20                # m/s^3
  sigma_position: 0.02          # m
  sigma_acceleration: 0.5       # m/s^2
  scale: [1, Ts, Ts^2 / 2]      # x = scale * [position, speed, acceleration]
  A: [[1, 1, 1], [0, 1, 2], [0, 0, 1]]
  G: [1, 3, 3]
  C: [[1, 0, 0], [0, 0, 1]]
  Q: (sigma_jerk * Ts^3 / 6)^2
  R: [sigma_position^2, "(sigma_acceleration * scale[2])^2"]
solver: {step: Ts, stop: 20}

blocks:
  jerk:     {type: RandomNumber, variance: Q, sample_time: Ts}
  target:   {type: DiscreteStateSpace, A: A, B: G, C: eye(3), D: [0, 0, 0], sample_time: Ts}
  noise:    {type: RandomNumber, variance: R, sample_time: Ts}
  sensors:  {type: Expression, inputs: [x, v], expr: C @ x + v}
  observer:
    A: A
    G: G
    C: C
    Q: Q
    R: R
    P0: (scale * [0.02, 0.02, 0.2])^2
    variants:
      kalman:      {type: KalmanFilter}
      steady:      {type: KalmanFilter, gain: steady}
      joseph:      {type: KalmanFilter, form: joseph}
      ud:          {type: KalmanFilter, form: ud}
      square_root: {type: KalmanFilter, form: sqrt_householder}
      unscented:   {type: UnscentedKalmanFilter}
      particle:    {type: ParticleFilter, particles: 1000}
      luenberger:  {type: LuenbergerObserver, poles: [[0.975, 0.025], [0.7, 0]]}
  truth:    {type: Gain, gain: 1 / scale}
  estimate: {type: Gain, gain: 1 / scale}

connections:
  - jerk -> target -> sensors.x, truth
  - noise -> sensors.v
  - sensors -> observer.y
  - observer.x -> estimate

log:
  position:     truth.out[0]
  position_est: estimate.out[0]
  speed:        truth.out[1]
  speed_est:    estimate.out[1]

metrics:
  position_error: {type: rmse, signal: position_est, reference: position, unit: m}
  speed_error:    {type: rmse, signal: speed_est, reference: speed, unit: m/s}
  nis:            {type: nis, signal: observer.innovation}
  nees:           {type: nees, signal: observer.x, reference: target}

plots:
  errors:
    title: Errors of the tracker
    description: Position and speed from a noisy position sensor and an accelerometer, within the filter's own 3 sigma.
    panels:
      - {type: error, signal: position_est, reference: position, label: Position error, unit: m,
         band: {3σ: "3 * sqrt(observer.P[0])"}}
      - {type: error, signal: speed_est, reference: speed, label: Speed error, unit: m/s,
         band: {3σ: "3 * sqrt(observer.P[1]) / Ts"}}
