Integrator:
  - {with: {initial: [0, 0.01], upper: 0.05 * k}, feed: cos(10 * t)}
  - with: {reset: level, initial_port: true, state_port: true}
    feed: {in: "[1, t]", reset: sin(40 * k * t) > 0.5, initial: k + t}
StateSpace: [{with: {A: [[0, 1], [-k, -1]], B: [0, 1], initial: [k, 0]}, feed: t}]
TransferFunction: [{with: {num: [1, k], den: [k, 2, 1]}, feed: "[1, t]"}]
PID:
  - {with: {p: k, i: 20, d: 0.01, upper: 1.5, anti_windup: clamping}, feed: "[cos(10 * t), t]"}
  - with: {i: 20, upper: k, anti_windup: back_calculation, kb: 5 * k, reset: rising, sample_time: 0.02}
    feed: {in: cos(10 * t), reset: t - 0.15}
