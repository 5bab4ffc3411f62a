description: A 2.2 kW, 400 V motor with four poles. Every value is assumed.
parameters:
  pole_pairs: 2                         # the data sheet, which the controller and the observers know
  Rs: 2.8 Ω
  Rr: 2.2 Ω
  Lm: 240 mH
  leakage: 11 mH                        # of the stator, and of the rotor
  inertia: 0.03
  rated_speed: 1430 * pi / 30
  rated_torque: 14.7 Nm
  rated_flux: 0.95 Wb
  u_dc: 600 V
  Ts: 100 us

  fac_stator: 1.2                       # the real drive, which is warm and partly saturated
  fac_rotor: 1.25
  fac_magnetising: 0.98
  fac_leakage: 1.03
  fac_inertia: 1.1
  friction: 0.001
  inverter_drop: 0.5 V                  # what dead-time compensation leaves
  sigma_current: 20 mA

  excitation: 3%                        # a ripple on the voltage, which tells Rr from the speed
