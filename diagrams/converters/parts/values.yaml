description: The SEPIC of Becerra et al. (2023), doi:10.1016/j.matcom.2023.03.011, table 1.
parameters:
  E: 20                 # V
  L1: 2.3e-3            # H
  L2: 330e-6
  C1: 190e-6            # F
  C2: 190e-6
  RL1: 2.134            # Ω, of the windings
  RL2: 0.234
  R: 22                 # Ω, the load
  f_pwm: 20e3           # Hz
  boundary: 1 - sqrt(2 * f_pwm * L1 * L2 / (R * (L1 + L2)))    # below this duty, conduction is discontinuous
