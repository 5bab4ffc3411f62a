description: An extended Kalman filter for the rotor flux, the speed and the load, which trusts both resistances.
parameters:
  Lr: Lm + leakage
  k: Lm / Lr
  transient: leakage * (1 + k)          # the inductance that a fast change of current meets
blocks:
  voltage: Inport
  current: Inport
  filter:
    type: ExtendedKalmanFilter
    states: [i_a, i_b, flux_a, flux_b, speed, load]
    inputs: [v_a, v_b]
    let:
      stator: 1                         # each resistance, over that of the data sheet
      rotor: 1
      emf_a: rotor * Rr / Lr * (Lm * i_a - flux_a) - pole_pairs * speed * flux_b
      emf_b: rotor * Rr / Lr * (Lm * i_b - flux_b) + pole_pairs * speed * flux_a
    continuous: true
    method: heun
    f:
      i_a: (v_a - stator * Rs * i_a - k * emf_a) / transient
      i_b: (v_b - stator * Rs * i_b - k * emf_b) / transient
      flux_a: emf_a
      flux_b: emf_b
      speed: (1.5 * pole_pairs * k * (flux_a * i_b - flux_b * i_a) - load) / inertia
    h: [i_a, i_b]
    P0: {i_a: 1e-4, i_b: 1e-4, flux_a: 1e-4, flux_b: 1e-4, speed: 0.01, load: 0.01}
    Q: {i_a: 1e-4, i_b: 1e-4, flux_a: 1e-7, flux_b: 1e-7, speed: 1e-4, load: 2e-3}
    R: 0.02^2
  factors: {type: Constant, value: [1, 1]}
  flux:        Outport
  speed:       Outport
  load:        Outport
  resistances: Outport
  variance:    Outport                  # of the speed
connections:
  - voltage -> filter.u
  - current -> filter.y
  - filter.x[2:4] -> flux
  - filter.speed -> speed
  - filter.load -> load
  - filter.P[4] -> variance
  - factors -> resistances
