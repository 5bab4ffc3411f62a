description: Speed errors in per cent of the rated speed, and the angle's error in electrical degrees.
blocks:
  reference:  Inport
  speed:      Inport
  angle:      Inport
  speed_used: Inport
  angle_used: Inport
  speeds: {type: Expression, inputs: [wanted, real, used], expr: "100 * [real - wanted, used - real] / rated_speed"}
  angles: {type: Expression, inputs: [real, used], expr: "degrees(mod(used - real + pi, 2 * pi) - pi)"}
  tracking:    Outport
  estimate:    Outport
  orientation: Outport
connections:
  - reference -> speeds.wanted
  - speed -> speeds.real
  - speed_used -> speeds.used
  - angle -> angles.real
  - angle_used -> angles.used -> orientation
  - speeds[0] -> tracking
  - speeds[1] -> estimate
