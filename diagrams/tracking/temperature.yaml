format: 1
description: The smallest Kalman filter. Four readings of a steady temperature improve a first guess.
solver: {step: 1, stop: 3}
blocks:
  reading:  {type: RepeatingSequenceStair, values: [75, 71, 70, 74], sample_time: 1}
  observer: {type: KalmanFilter, A: 1, C: 1, Q: 0, R: 4, x0: 68, P0: 2}
connections:
  - reading -> observer.y
log:
  reading:  reading
  estimate: observer.x
  variance: observer.P
metrics:
  estimate: {type: final, signal: estimate}
  variance: {type: final, signal: variance}
plots:
  estimate:
    title: Four readings improve a first guess
    description: The band narrows with each reading, so each has less weight than the last.
    panels:
      - {label: Temperature, signals: [estimate, reading], band: {σ: sqrt(variance)}}
