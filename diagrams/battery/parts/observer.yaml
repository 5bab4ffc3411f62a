description: The observers of the state of charge, and their tuning.
extends: panasonic.yaml
parameters:
  soc0: 0.65                # the first guess, from 0 to 1
  period: 0.1               # s
  error_at_rest: 0.01       # V, of the model
  error_per_amp: 0.005      # V/A
  error_duration: 30        # s, for which such an error lasts
  load_memory: 30           # s, for which a current still counts
  knee_voltage: 3.4         # V, below which the error grows
  knee_width: 0.1           # V, in which it doubles
  sigma_offset: 0.03        # A, of the current sensor
  sigma_capacity: 0.05      # as a share of the capacity; only `dual` tracks it
  drift_soc: 0.003          # in an hour, as a random walk
  drift_resistance: 0.1     # likewise
blocks:
  observer:
    use: ekf
    sample_time: period
    variants:
      coulomb:  {diagram: ../observers/coulomb.yaml}
      ekf:      {diagram: ../observers/ekf.yaml}
      ukf:      {diagram: ../observers/ukf.yaml}
      adaptive: {diagram: ../observers/adaptive.yaml}
      dual:     {diagram: ../observers/dual.yaml}
