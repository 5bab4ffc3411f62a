Saturation: [{with: {lower: -0.5, upper: [0.5 * k, 2]}, feed: sin(20 * t)}]
Quantizer: [{with: {interval: 0.1 * k}, feed: sin(20 * t)}]
DeadZone: [{with: {upper: 0.2 * k}, feed: sin(20 * t)}]
WrapAngle: [{with: {period: k}, feed: "[21 * t, -21 * t]"}]
LookupTable:
  - {with: {breakpoints: [0, 0.1 * k, 0.2], values: [0, k, 0]}, feed: "[t, -t]"}
  - {with: {breakpoints: [0, 0.1 * k, 0.2], values: [0, k, 0], interpolation: nearest}, feed: t}
LookupTable2D:
  - with: {breakpoints1: [0, 0.1 * k], breakpoints2: [-1, 0, 1], values: [[1, 2, k], [4, 0, 6]]}
    feed: {in1: t, in2: "[sin(20 * t), k]"}
