EmpiricalCell: [{with: {capacity: 1e-3 * k, initial: 0.8, k: [4, 0.01, 0.1, 0.2, -0.03], resistance: 0.03}, feed: {current: sin(20 * t)}}]
CircuitCell:
  - {with: {capacity: 1e-3, initial: 0.8, ocv: [3, 4 * k], r_points: [0, 1], r0: [0.03, 0.02], r: [[0.02, 0.01]], tau: k}, feed: {current: sin(20 * t)}}
  - {with: {capacity: 1, ocv: [3, 4], r0: 0.03 * k, soc: input}, feed: {current: t, soc: 1 - t}}
Supercapacitor: [{with: {c0: k, c1: 0.1, rs: 0.01, rp: 100}, feed: {current: 1 + t}}]
