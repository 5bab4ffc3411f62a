description: Open-loop V/f control, with a boost that keeps the flux at low frequencies.
parameters:
  boost: 1.5 * Rs * rated_flux / Lm
  excitation_frequency: 7 Hz
blocks:
  frequency: Inport
  angle:  {type: DiscreteIntegrator, gain: 2 * pi}
  curve:  {type: Expression, expr: "[boost + 2 * pi * abs(u) * rated_flux, 0]"}
  ripple: {type: Sine, amplitude: excitation, omega: 2 * pi * excitation_frequency, bias: 1, sample_time: Ts}
  excite: Product
  unpark: InverseParkTransform
  voltage: Outport
connections:
  - frequency -> angle, curve
  - curve -> excite.in1 -> unpark.in -> voltage
  - ripple -> excite.in2
  - angle -> unpark.angle
