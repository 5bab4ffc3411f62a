SwitchedLinear:
  - with:
      states: [i, v]
      inputs: [E]
      modes: &buck
        switch: {gate: 1, derivative: [20 * (E - v), 30 * k * (i - v / 5)]}
        diode: {gate: 0, derivative: [-20 * v, 30 * k * (i - v / 5)], holds: i}
        neither: {gate: 0, derivative: [0, -6 * k * v], holds: v, entry: [0, v]}
    feed: {gate: 4 * sin(60 * t) - k, E: 10 + t}
  - with: {states: [i, v], inputs: [E], modes: *buck, readout: mean, initial: [k, 2]}
    feed: {gate: 0.3 * k, E: "10"}
    solver: {step: 0.05, stop: 1}
DirectFilter:
  - with:
      training: &recipe {diagram: pi_loop, inputs: [u], target: y, sample_time: 0.01, history: 3, set: {solver.stop: 1}}
      epsilon: 0.01
    feed: 5 * k + sin(20 * t)
NeuralNetwork: [{with: {training: *recipe, hidden: 4, iterations: 20}, feed: 5 * k + sin(20 * t)}]
