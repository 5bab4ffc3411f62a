description: How the drive is judged. Speed errors are in per cent of the rated speed; the angle's limit is assumed.
blocks:
  errors:
    type: Equations
    inputs: [reference, speed, angle, speed_used, angle_used]
    outputs:
      tracking: 100 * (speed - reference) / rated_speed
      estimate: 100 * (speed_used - speed) / rated_speed
      angle: degrees(mod(angle_used - angle + pi, 2 * pi) - pi)
connections:
  - reference -> errors.reference
  - plant.speed -> errors.speed
  - plant.angle -> errors.angle
  - observer.speed -> errors.speed_used
  - observer.angle -> errors.angle_used

zones:
  unloaded: [0.45, 0.6]
  motoring: [0.85, 1.0]
  braking:  [1.8, 2.0]
metrics:
  speed_error:    {type: max_abs, signal: errors.tracking, zones: &steady [unloaded, motoring, braking], upper: 1, unit: "%"}
  estimate_error: {type: max_abs, signal: errors.estimate, zones: *steady, upper: 1, unit: "%"}
  angle_error:    {type: max_abs, signal: errors.angle, window: [0.2, inf], upper: 15, unit: deg}

plots:
  drive:
    title: A PMSM without a position sensor
    description: The drive starts 20° off, takes its rated load at 0.6 s, and reverses under that load.
    panels:
      - {label: Speed, unit: rad/s, signals: {shaft: speed}, reference: {reference: speed_ref}}
      - {label: Speed estimate's error, unit: "%", signals: errors.estimate, within: 1, height: 0.7}
      - {label: Angle error, unit: deg, signals: errors.angle, height: 0.7}
      - {label: Current, unit: A, signals: {d: "i_dq[0]", q: "i_dq[1]"}, height: 0.7}
