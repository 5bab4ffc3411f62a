format: 1
description: The PMSM drive with an encoder that fails. A vote hands control to the observers.
extends: [pmsm.yaml, parts/fault_assessment.yaml]
parameters:
  fault_time: 0.9 s

blocks:
  encoder:  {diagram: parts/encoder.yaml, sample_time: Ts}
  observer: {use: two_stage, variants: {back_emf: null}}
  back_emf: {diagram: observers/back_emf.yaml, sample_time: Ts}
  vote:     {diagram: parts/vote.yaml, sample_time: Ts}

connections:
  - plant.angle -> encoder.rotor
  - controller.voltage -> back_emf.voltage
  - sensors.current -> back_emf.current
  - encoder.speed -> vote.speed1
  - encoder.angle -> vote.angle1
  - observer.speed -> vote.speed2
  - observer.angle -> vote.angle2
  - back_emf.speed -> vote.speed3
  - back_emf.angle -> vote.angle3
  - vote.speed -> controller.speed, errors.speed_used
  - vote.angle -> controller.angle, errors.angle_used

log:
  speed_encoder: encoder.speed
  choice:        vote.choice
