FusionCombiner: [{with: {sigmas: [1, k]}, feed: {in1: t, in2: "1"}}]
KalmanFilter: [{with: {A: 0.9, B: 1, C: 1, Q: k, R: 0.5}, feed: {u: t, y: sin(9 * t)}}]
