description: The torque loop and the two masses as they really are.
blocks:
  command: Inport
  load:    Inport
  torque:  {type: TransferFunction, num: [1], den: [torque_lag, 1]}
  shaft:
    type: TwoMassShaft
    motor_inertia: motor_inertia
    load_inertia: load_inertia * fac_inertia
    stiffness: stiffness * fac_stiffness
    damping: damping
    friction: friction
    backlash: backlash
  both: Mux
  motor_side:   Outport                 # [torque, speed]
  load_speed:   Outport
  shaft_torque: Outport
connections:
  - command -> torque -> shaft.torque, both.in1
  - load -> shaft.load
  - shaft.motor_speed -> both.in2 -> motor_side
  - shaft.load_speed -> load_speed
  - shaft.shaft_torque -> shaft_torque
