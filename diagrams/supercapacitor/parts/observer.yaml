description: The observers of the state of energy and of health, and what they are told.
parameters:
  v_rated: 2.7              # V
  c_rated: 350              # F
  rs_rated: 3.2e-3          # ohm
  period: 1e-3              # s
  # Assumed
  c_guess: 0.8 * c_rated
  rs_guess: 0.8 * rs_rated
  rp_guess: 20e3            # ohm; only seven_states has it
  smoothing: 0.02           # s, the lag on both signals
  sigma_rise: 0.05          # how far the capacitance may change from empty to full, as a share
  drift_capacitance: 0      # as a share in a second, as a random walk
blocks:
  observer:
    use: ukf
    sample_time: period
    variants:
      kf:           {diagram: ../observers/kf.yaml}
      ekf:          {diagram: ../observers/ekf.yaml}
      ukf:          {diagram: ../observers/ukf.yaml}
      seven_states: {diagram: ../observers/seven_states.yaml}
