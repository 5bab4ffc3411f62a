format: 1
description: One cycle of a Kalman filter. It predicts a second of free fall, then corrects with one reading.
parameters:
  gravity: -9.8                 # m/s^2
solver: {step: 1, stop: 1}
blocks:
  gravity: {type: Constant, value: gravity}
  reading: {type: Constant, value: [16, -10]}     # m, m/s
  arrived: {type: Step, time: 1}                  # there is no reading at t = 0
  observer:
    type: KalmanFilter
    states: [height, speed]
    continuous: true
    A: [[0, 1], [0, 0]]
    B: [0, 1]
    C: eye(2)
    Q: 0
    R: [0.6^2, 0.3^2]
    x0: [20, 0]
    P0: [0.5^2, 0.2^2]
    missing: valid
    sample_time: 1
connections:
  - gravity -> observer.u
  - reading -> observer.y
  - arrived -> observer.valid
log:
  height:   observer.height
  speed:    observer.speed
  variance: observer.P
metrics:
  height: {type: final, signal: height, unit: m}
  speed:  {type: final, signal: speed, unit: m/s}
plots:
  estimate:
    title: One cycle of a Kalman filter
    description: The first guess, and the estimate after a second of free fall and one reading. The bands are ± 3 sigma.
    panels:
      - - {label: Height, unit: m, signals: height, band: {3σ: "3 * sqrt(variance[0])"}}
        - {label: Speed, unit: m/s, signals: speed, band: {3σ: "3 * sqrt(variance[1])"}}
