AveragedInverter: [{with: {u_dc: 2 * k, drop: 0.1}, feed: {command: "[9 * t, 0.5]", current: "[t, -t, 0]"}}]
PMSM:
  - with: {pole_pairs: 2, Rs: k, Ld: 0.1, Lq: 0.2, flux: 0.3 * k, inertia: 0.01, initial_angle: 3}
    feed: {voltage: "[1, 9 * t, -1]", load: t}
InductionMachine:
  - with: {pole_pairs: 2, Rs: k, Rr: 1, Lm: 0.5 * k, Lls: 0.05, Llr: 0.05, inertia: 0.01}
    feed: {voltage: "[1, 9 * t, -1]", load: t}
TwoMassShaft:
  - with: {motor_inertia: 0.1, load_inertia: 0.2 * k, stiffness: 20, damping: 0.1, backlash: 0.01 * k}
    feed: {torque: cos(20 * t), load: t}
GridVoltage:
  - {with: {harmonics: [[5, 0.1 * k, 1], [7, 0.1, 0]]}, feed: {amplitude: "[1, t, 1]", frequency: 3 + t}}
  - {with: {initial: k}, feed: {amplitude: "2", frequency: "3"}}
