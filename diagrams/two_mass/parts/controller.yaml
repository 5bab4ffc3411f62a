description: >
  A PI loop on the load's speed, with the shaft's torque and twist rate fed back. The gains put the four poles
  of the design model at a double pair of this bandwidth and damping ratio.
parameters:
  bandwidth: 35 rad/s
  zeta: 0.8
  scale: motor_inertia * load_inertia / stiffness
  k_i: scale * bandwidth^4
  k_p: scale * 4 * zeta * bandwidth^3
  k_twist: motor_inertia * 4 * zeta * bandwidth
  k_shaft: motor_inertia * ((2 + 4 * zeta^2) * bandwidth^2 / stiffness - 1 / load_inertia) - 1
blocks:
  reference:    Inport
  motor_speed:  Inport
  load_speed:   Inport
  shaft_torque: Inport
  ramp:  {type: RateLimiter, rising: 3 * rated_speed, falling: -3 * rated_speed}
  ease:  {type: DiscreteTransferFunction, num: [Ts * k_i / k_p], den: [1, Ts * k_i / k_p - 1]}   # cancels the PI's zero
  error: {type: Sum, signs: "+-"}
  speed_loop: {type: PID, p: k_p, i: k_i, lower: -3 * rated_torque, upper: 3 * rated_torque, anti_windup: clamping}
  damp:
    type: Expression
    inputs: [wanted, motor_speed, load_speed, shaft_torque]
    expr: wanted - k_twist * (motor_speed - load_speed) - k_shaft * shaft_torque
  limit:  {type: Saturation, lower: -3 * rated_torque, upper: 3 * rated_torque}
  torque: Outport
connections:
  - reference -> ramp -> ease -> error.in1 -> speed_loop -> damp.wanted -> limit -> torque
  - load_speed -> error.in2, damp.load_speed
  - motor_speed -> damp.motor_speed
  - shaft_torque -> damp.shaft_torque
