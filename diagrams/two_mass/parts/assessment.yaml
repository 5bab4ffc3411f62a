description: How the estimates are judged. The limits are assumed, as 1 % of the rated speed and 5 % of the rated torque.
zones:
  forward: [1.2, 1.49]
  reverse: [2.7, 3]
metrics:
  shaft_torque_error: {type: rmse, signal: shaft_torque_est, reference: shaft_torque, upper: 0.05 * rated_torque, unit: N·m}
  load_speed_error:   {type: rmse, signal: load_speed_est, reference: load_speed, upper: 0.01 * rated_speed, unit: rad/s}
  load_error:         {type: rmse, signal: load_est, reference: load, zones: [forward, reverse], upper: 0.05 * rated_torque, unit: N·m}
  speed_error:        {type: max_abs, signal: load_speed, reference: controller/ramp, zones: [forward, reverse], upper: 0.01 * rated_speed, unit: rad/s}

studies:
  noise:
    description: The same test under 32 draws of the noise.
    type: monte_carlo
    slot: observer
    runs: 32
  corners:
    description: A lighter or heavier load, on a softer or stiffer shaft.
    type: corners
    slot: observer
    vary:
      fac_inertia:   [0.7, 1.5]
      fac_stiffness: [0.8, 1.2]

plots:
  estimates:
    title: The far side of an elastic shaft
    description: The motor's torque and speed give the load's speed, the shaft's torque and the load.
    panels:
      - {label: Load speed, unit: rad/s, signals: {estimate: load_speed_est}, reference: {truth: load_speed}}
      - {label: Shaft torque, unit: N·m, signals: {estimate: shaft_torque_est}, reference: {truth: shaft_torque}}
      - {label: Load, unit: N·m, signals: {estimate: load_est}, reference: {truth: load}}
  noise:
    title: The shaft's observers under other draws of the noise
    description: The three observers do about equally well. Each bar is a mean, with ± 6 sigma.
    study: noise
    quick: {variants: [kalman]}
    panels:
      - - {type: bars, metrics: shaft_torque_error, label: Shaft torque error}
        - {type: bars, metrics: load_error, label: Load error}
  corners:
    title: The shaft's observers when inertia and stiffness are not as assumed
    description: A wrong inertia or stiffness leaves both errors within their limits. Each bar is a mean, with the lowest and highest.
    study: corners
    quick: {variants: [kalman]}
    panels:
      - - {type: bars, metrics: shaft_torque_error, label: Shaft torque error}
        - {type: bars, metrics: load_error, label: Load error}
