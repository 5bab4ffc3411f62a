format: 1
description: A permanent-magnet motor under field-oriented control, closed on its estimated speed and angle.
extends: [parts/values.yaml, parts/assessment.yaml]
solver: {method: ode4, step: Ts, stop: 2}

blocks:
  reference:  {type: PiecewiseLinear, times: [0, 0.25, 1.0, 1.5], values: "top_speed * [0, 1, 1, -1]"}
  load:       {type: Step, time: 0.6, final: load_torque}
  controller: {diagram: parts/controller.yaml, sample_time: Ts}
  plant:      {diagram: parts/plant.yaml}
  sensors:    {diagram: parts/sensors.yaml, sample_time: Ts}
  observer:
    use: ekf
    sample_time: Ts
    variants:
      ekf:       {diagram: observers/kalman.yaml, kind: ExtendedKalmanFilter}
      two_stage: {diagram: observers/kalman.yaml, kind: TwoStageExtendedKalmanFilter}
      back_emf:  {diagram: observers/back_emf.yaml}

connections:
  - reference -> controller.reference
  - load -> plant.load
  - controller.voltage -> plant.command, observer.voltage
  - plant.current -> sensors.phases
  - sensors.current -> controller.current, observer.current
  - observer.speed -> controller.speed
  - observer.angle -> controller.angle

log:
  speed_ref: reference
  speed:     plant.speed
  speed_est: observer.speed
  i_dq:      plant.current_dq
