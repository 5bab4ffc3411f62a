description: The inverter and the motor as they really are.
blocks:
  command:  Inport
  load:     Inport
  inverter: {type: AveragedInverter, u_dc: u_dc, drop: inverter_drop}
  motor:
    type: PMSM
    pole_pairs: pole_pairs
    Rs: Rs * fac_resistance
    Ld: Ld * fac_inductance
    Lq: Lq * fac_inductance
    flux: flux * fac_flux
    inertia: inertia * fac_inertia
    friction: friction
    initial_angle: start_angle
  current:    Outport
  speed:      Outport
  angle:      Outport
  current_dq: Outport
connections:
  - command -> inverter.command -> motor.voltage
  - load -> motor.load
  - motor.current -> current, inverter.current
  - motor.speed -> speed
  - motor.angle -> angle
  - motor.current_dq -> current_dq
