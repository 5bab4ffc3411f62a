description: A 1.6 kW motor with buried magnets. Every value is assumed.
parameters:
  pole_pairs: 3                         # the data sheet, which the controller and the observers know
  Rs: 1.5 Ω
  Ld: 12 mH
  Lq: 16 mH
  flux: 0.45 Wb
  inertia: 0.01
  rated_speed: 1500 * pi / 30
  rated_torque: 10 Nm
  u_dc: 560 V
  max_current: 10 A                     # twice the rated peak
  Ts: 100 us

  fac_resistance: 1.2                   # the real drive, which is warm and partly saturated
  fac_inductance: 0.92
  fac_flux: 0.95
  fac_inertia: 1.2
  friction: 0.002
  inverter_drop: 1 V                    # what dead-time compensation leaves
  start_angle: 20 deg                   # what aligning the rotor leaves
  sigma_current: 20 mA

  top_speed: rated_speed                # the test
  load_torque: rated_torque
