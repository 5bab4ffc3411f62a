description: The inverter and the motor as they really are.
blocks:
  command:  Inport
  load:     Inport
  inverter: {type: AveragedInverter, u_dc: u_dc, drop: inverter_drop}
  motor:
    type: InductionMachine
    pole_pairs: pole_pairs
    Rs: Rs * fac_stator
    Rr: Rr * fac_rotor
    Lm: Lm * fac_magnetising
    Lls: leakage * fac_leakage
    Llr: leakage * fac_leakage
    inertia: inertia * fac_inertia
    friction: friction
  current: Outport
  speed:   Outport
  flux:    Outport
connections:
  - command -> inverter.command -> motor.voltage
  - load -> motor.load
  - motor.current -> current, inverter.current
  - motor.speed -> speed
  - motor.flux -> flux
