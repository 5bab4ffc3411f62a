description: A 1.6 kW drive whose shaft resonates at 14 Hz. Every value is assumed.
parameters:
  motor_inertia: 0.01                   # the design values, which the controller and the observers know
  load_inertia: 0.015
  stiffness: 45
  rated_speed: 1500 * pi / 30
  rated_torque: 10 Nm
  Ts: 500 us

  fac_inertia: 1.25                     # the real drive: of the load's inertia
  fac_stiffness: 0.9
  damping: 0.02
  friction: 0.002
  backlash: 0.5 deg
  torque_lag: 1 ms                      # the current loop
  fac_torque: 1.02                      # the torque is inferred from the current
  sigma_torque: 0.1 Nm
  sigma_speed: 0.2 rad/s
