FusionCombiner: [{with: {sigmas: [1, k]}, feed: {in1: t, in2: "1"}}]
