format: 1
description: Locking on to a distorted grid, through a sag of one phase and a step of the frequency.
extends: parts/assessment.yaml
parameters:                             # all assumed
  peak: 230 * sqrt(2)
  nominal_frequency: 50 Hz
  harmonics: [[5, 5%, 0.5], [7, 4%, -1], [11, 2%, 2], [13, 1.5%, 0]]
  start_angle: 40 deg
  sag: [0.5, 1, 1]                      # what is left of each phase
  frequency_step: 1 Hz
  sigma_voltage: 1.5 V
  Ts: 100 us
solver: {method: ode4, step: Ts, stop: 0.9}

blocks:
  amplitude: {type: Expression, expr: peak * (sag if 0.2 <= t < 0.4 else 1), sample_time: Ts}
  frequency: {type: Step, time: 0.6, initial: nominal_frequency, final: nominal_frequency + frequency_step}
  grid:      {type: GridVoltage, harmonics: harmonics, initial: start_angle}
  sensors:   {type: NoiseSpread, factor: [1.005, 0.995, 1], offset: [0.5, -0.5, 0], sigma: sigma_voltage, sample_time: Ts}
  clarke:    ClarkeTransform
  observer:
    use: kalman
    sample_time: Ts
    variants:
      kalman:   {diagram: observers/kalman.yaml}
      classic:  {type: PLL, frequency: nominal_frequency, p: 178, i: 15800}     # 20 Hz, damped by 0.71
      averaged: {diagram: observers/averaged.yaml}

connections:
  - amplitude -> grid.amplitude
  - frequency -> grid.frequency
  - grid.voltage -> sensors -> clarke -> observer.in

log:
  voltage:       grid.voltage
  frequency:     frequency
  frequency_est: observer.frequency
  amplitude:     grid.positive
  amplitude_est: observer.amplitude
