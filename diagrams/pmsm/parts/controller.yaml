description: A speed loop around two current loops, with i_d = 0. Its voltage takes effect one sample later.
parameters:
  speed_bandwidth: 60 rad/s
  current_bandwidth: 1500 rad/s
  speed_gain: speed_bandwidth * inertia / (1.5 * pole_pairs * flux)
blocks:
  reference: Inport
  speed:     Inport
  angle:     Inport
  current:   Inport
  speed_error: {type: Sum, signs: "+-"}
  speed_loop:
    {type: PID, p: speed_gain, i: speed_gain * speed_bandwidth / 3,
     lower: -max_current, upper: max_current, anti_windup: clamping}
  park: ParkTransform
  current_error: {type: Expression, inputs: [i_q, i], expr: "[0, i_q] - i"}
  current_loop:
    {type: PID, p: "current_bandwidth * [Ld, Lq]", i: current_bandwidth * Rs,
     lower: -u_dc / sqrt(3), upper: u_dc / sqrt(3), anti_windup: clamping}
  decouple:
    type: Expression
    inputs: [v, i, speed]
    expr: v + pole_pairs * speed * [-Lq * i[1], Ld * i[0] + flux]
  limit:   {type: Expression, expr: "u / max(1, norm(u) * sqrt(3) / u_dc)"}
  advance: {type: Expression, inputs: [angle, speed], expr: angle + 1.5 * Ts * pole_pairs * speed}
  unpark:  InverseParkTransform
  delay:   UnitDelay
  voltage: Outport
connections:
  - reference -> speed_error.in1 -> speed_loop -> current_error.i_q -> current_loop -> decouple.v
  - decouple -> limit -> unpark.in -> delay -> voltage
  - speed -> speed_error.in2, decouple.speed, advance.speed
  - angle -> park.angle, advance.angle
  - current -> park.in -> current_error.i, decouple.i
  - advance -> unpark.angle
