description: The classic loop behind a mean over half a period, which cancels unbalance and odd harmonics.
parameters:
  window: 0.5 / nominal_frequency
  k_p: 2 / (2.4 * window)               # the symmetrical optimum, for a lag of half the window
  k_i: k_p^2 / 2.4
blocks:
  in: Inport
  park:     ParkTransform
  mean:     {type: MovingAverage, window: window, initial: [peak, 0]}
  error:    {type: Expression, expr: "atan2(u[1], u[0])"}
  integral: {type: DiscreteIntegrator, gain: k_i / (2 * pi), initial: nominal_frequency}
  omega:    {type: Expression, inputs: [error, frequency], expr: k_p * error + 2 * pi * frequency}
  turn:     DiscreteIntegrator
  wrap:     WrapAngle
  angle:     Outport
  frequency: Outport
  amplitude: Outport
connections:
  - in -> park.in -> mean -> error -> integral, omega.error
  - integral -> omega.frequency, frequency
  - omega -> turn -> wrap -> angle, park.angle
  - mean[0] -> amplitude
