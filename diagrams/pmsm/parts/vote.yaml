description: >
  A maximum-likelihood vote among the encoder (1), the Kalman filter (2) and the back-EMF observer (3).
  An encoder that has been far from the winner for long enough is not trusted again. All values are assumed.
parameters:
  speed_threshold: 0.04 * rated_speed
  angle_threshold: 12 deg
  blind_speed: 0.15 * rated_speed       # below this, the observers outvote only an encoder that has stalled
  patience: 5 ms
blocks:
  speed1: Inport
  angle1: Inport
  speed2: Inport
  angle2: Inport
  speed3: Inport
  angle3: Inport
  first:  Mux
  second: Mux
  third:  Mux
  trust:
    type: Equations
    inputs: [speed, encoder, winner]
    states: {outvoted: 0}
    let:
      failed: outvoted >= patience
      stalled: abs(speed) > abs(encoder[0]) + speed_threshold
      seeing: stalled or max(abs(speed), abs(encoder[0])) > blind_speed
      apart: abs(winner[0] - encoder[0]) > speed_threshold or cos(winner[1] - encoder[1]) < cos(angle_threshold)
    updates:
      outvoted: outvoted + dt if failed or apart else max(outvoted - dt / 10, 0)
    outputs:                            # among three, a reliability of a third says nothing
      reliabilities: "[0.34 if failed else 0.99, 0.95 if seeing else 0.7, 0.9 if seeing else 0.6]"
      alarm: failed
  voter: {type: MaximumLikelihoodVoter, threshold: [speed_threshold, angle_threshold], angles: [1]}
  speed:  Outport
  angle:  Outport
  choice: Outport
  alarm:  Outport
connections:
  - speed1 -> first.in1 -> voter.in1, trust.encoder
  - angle1 -> first.in2
  - speed2 -> second.in1 -> voter.in2
  - angle2 -> second.in2
  - speed3 -> third.in1 -> voter.in3
  - angle3 -> third.in2
  - speed2 -> trust.speed
  - trust.reliabilities -> voter.reliabilities
  - trust.alarm -> alarm
  - voter.out -> trust.winner
  - voter.out[0] -> speed
  - voter.out[1] -> angle
  - voter.choice -> choice
