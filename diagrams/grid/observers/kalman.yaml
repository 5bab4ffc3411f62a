description: >
  A Kalman PLL. It splits the voltage into four phasors that turn at multiples of one unknown frequency: the
  positive and negative sequences, and the 5th and 7th harmonics. It knows of no others. Voltages are per unit.
blocks:
  in: Inport
  scale: {type: Gain, gain: 1 / peak}
  filter:
    type: ExtendedKalmanFilter          # x = [frequency, the four alphas, the four betas]
    let:
      turn: 2 * pi * x[0] * dt * [1, -1, -5, 7]
      alpha: x[1:5]
      beta: x[5:9]
    f: ["x[0]", alpha * cos(turn) - beta * sin(turn), alpha * sin(turn) + beta * cos(turn)]
    h: [sum(alpha), sum(beta)]
    x0: [nominal_frequency, 0, 0, 0, 0, 0, 0, 0, 0]
    P0: [0.1, 1, 1e-3, 1e-3, 1e-3, 1, 1e-3, 1e-3, 1e-3]
    Q: [8e-6, 4e-8, 4e-8, 1e-9, 1e-9, 4e-8, 4e-8, 1e-9, 1e-9]
    R: 0.02^2
  direction: {type: Expression, expr: "atan2(u[5], u[1])"}
  length:    {type: Expression, expr: "peak * hypot(u[5], u[1])"}
  angle:     Outport
  frequency: Outport
  amplitude: Outport
connections:
  - in -> scale -> filter.y
  - filter.x[0] -> frequency
  - filter.x -> direction -> angle
  - filter.x -> length -> amplitude
