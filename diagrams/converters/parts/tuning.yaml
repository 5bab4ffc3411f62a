description: The run that the learned estimators train on, for tuning the model-based ones. No test run is used.
extends: ../sepic.yaml
parameters: {dwell: training_dwell}
solver: {step: 1 / f_pwm, stop: (N + m) * Ts, seed: 2023}
studies:
  tuning:
    type: min_max
    slot: observer
    variants: [ekf, particle]
    minimize: [rae]
    population: 32
    generations: 60
    vary:
      observer.q_i1: {low: -10, high: 3}
      observer.q_v1: {low: -10, high: 3}
      observer.q_i2: {low: -10, high: 3}
      observer.q_v2: {low: -10, high: 3}
      observer.r_v2: {low: -6, high: 4}
