RCFilter: [{with: {tau: 0.1 * k}, feed: "[1, t]"}]
NoiseSpread: [{with: {factor: k, sigma: 0.1}, feed: "[1, t]"}]
ThreePhaseSource: [{with: {frequency: 5 * k, amplitude: [1, k, 1]}}]
ClarkeTransform: [{with: {zero: true}, feed: "[t, k, 1]"}]
InverseClarkeTransform: [{with: {scaling: power}, feed: "[t, k]"}]
ParkTransform: [{with: {frame: abc}, feed: {in: "[t, k, 1]", angle: 20 * k * t}}]
InverseParkTransform: [{with: {alignment: q}, feed: {in: "[t, k]", angle: 20 * k * t}}]
PLL:
  - {with: {frequency: 5, p: 20 * k, i: 100}, feed: "[cos(30 * t), sin(30 * t)]"}
  - {with: {frequency: 5 * k, p: 20, i: 100, sample_time: 0.01}, feed: cos(30 * t)}
PWM:
  - {with: {frequency: 10 * k, delay: [0, 0.05]}, feed: 0.2 + k * t}
  - {with: {frequency: 11 * k, mode: averaged, carrier: triangle}, feed: 0.2 + k * t}
StuckFault: [{with: {start: 0.1 * k, duration: 0.1}, feed: "[t, -t]"}]
DropoutFault: [{with: {probability: 0.4 * k}, feed: "[t, -t]"}]
DriftFault: [{with: {start: 0.1, slope: k}, feed: t}]
PfcSource: [{with: {inductance: k}, feed: {duty: "[0.5, t, 0.4]", u_dc: "700"}}]
DcLinkCapacitor: [{with: {capacitance: [k, 1]}, feed: {i_in: t, i_out: "0.1"}}]
EfficiencyLUT: [{feed: 4e4 * k * t}]
ADC: [{with: {bits: 4, lower: -1, upper: k}, feed: 2 * sin(20 * t)}]
