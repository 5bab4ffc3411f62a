format: 1
description: A drive with an elastic shaft, damped by feeding back what an observer infers from the motor's side.
extends: [parts/values.yaml, parts/assessment.yaml]
solver: {method: ode4, step: Ts / 2, stop: 3}

blocks:
  reference:  {type: PiecewiseLinear, times: [0, 0.05, 1.5], values: "rated_speed * [0, 0.5, -0.5]", interpolation: hold}
  load:       {type: PiecewiseLinear, times: [0, 0.8, 2.3], values: "rated_torque * [0, 1, -0.5]", interpolation: hold}
  controller: {diagram: parts/controller.yaml, sample_time: Ts}
  plant:      {diagram: parts/plant.yaml}
  sensors:    {type: NoiseSpread, factor: [fac_torque, 1], sigma: [sigma_torque, sigma_speed], sample_time: Ts}
  observer:
    use: kalman
    sample_time: Ts
    variants:
      kalman:     {diagram: observers/kalman.yaml}
      luenberger: {diagram: observers/luenberger.yaml}
      ekf:        {diagram: observers/ekf.yaml}

connections:
  - reference -> controller.reference
  - load -> plant.load
  - controller.torque -> plant.command
  - plant.motor_side -> sensors
  - sensors[0] -> observer.torque
  - sensors[1] -> observer.speed
  - observer.motor_speed -> controller.motor_speed
  - observer.load_speed -> controller.load_speed
  - observer.shaft_torque -> controller.shaft_torque

log:
  load_speed:       plant.load_speed
  load_speed_est:   observer.load_speed
  shaft_torque:     plant.shaft_torque
  shaft_torque_est: observer.shaft_torque
  load:             load
  load_est:         observer.load
