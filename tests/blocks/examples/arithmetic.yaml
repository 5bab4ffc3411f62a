Gain: [{with: {gain: [[1, k], [3, 4]]}, feed: "[t, 1]"}]
Sum: [{with: {signs: "+-"}, feed: {in1: "[t, k]", in2: t^2}}]
Product: [{with: {ops: "*/"}, feed: {in1: "[t, k]", in2: 1 + t}}]
Expression: [{with: {expr: "[k * u, sin(t)]"}, feed: t}]
Equations:
  - with:
      states: {x: [k, 0], n: 0}
      values: {force: "u - k * x[0]"}
      derivatives: {x: "[x[1], force]"}
      updates: {n: n + 1}
    feed: t
