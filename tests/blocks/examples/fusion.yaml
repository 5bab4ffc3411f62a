FusionCombiner: [{with: {sigmas: [1, k]}, feed: {in1: t, in2: "1"}}]
VarianceFusion: [{feed: {in1: t, in2: "[1, 2]", variance1: k * t, variance2: "[0.1, 0.2]"}}]
MaximumLikelihoodVoter:
  - {with: {threshold: 0.1 * k, reliabilities: [0.99, 0.7 * k, 0.8]}, feed: {in1: "0", in2: t, in3: 1.1 * t}}
  - {with: {threshold: 0.1, inputs: 2, angles: [0]}, feed: {in1: 2 * pi, in2: t, reliabilities: "[0.5, 3 * k * t]"}}
