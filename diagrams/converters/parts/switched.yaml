description: The SEPIC's power stage in its four modes. i2 flows from ground up through L2, towards the diode.
parameters:
  load: R                               # set this, and not R, to surprise the estimators
  L: L1 + L2
  C: C1 + C2
  outputs: instant                      # or mean, over each step
blocks:
  duty: {type: Inport}
  v_in: {type: Inport}
  pwm:  {type: PWM, frequency: f_pwm, mode: averaged}
  circuit:
    type: SwitchedLinear
    states: [i1, v1, i2, v2]
    inputs: [v_in]
    initial: [0, E, 0, 0]
    readout: outputs
    modes:
      switch:
        gate: 1
        derivative: [(v_in - RL1*i1) / L1, -i2 / C1, (v1 - RL2*i2) / L2, -v2 / (load*C2)]
        holds: v1 + v2
      diode:
        gate: 0
        derivative: [(v_in - RL1*i1 - v1 - v2) / L1, i1 / C1, -(v2 + RL2*i2) / L2, (i1 + i2 - v2/load) / C2]
        holds: i1 + i2
      neither:                          # the inductors are in series, and keep their flux
        gate: 0
        entry: [(L1*i1 - L2*i2) / L, v1, (L2*i2 - L1*i1) / L, v2]
        derivative: [(v_in - v1 - (RL1 + RL2)*i1) / L, i1 / C1, -(v_in - v1 - (RL1 + RL2)*i1) / L, -v2 / (load*C2)]
        holds: v2 - RL2*i1 - L2 * (v_in - v1 - (RL1 + RL2)*i1) / L
      both:                             # the capacitors are in parallel, and keep their charge
        gate: 1
        entry: [i1, (C1*v1 - C2*v2) / C, i2, (C2*v2 - C1*v1) / C]
        derivative: [(v_in - RL1*i1) / L1, -(i2 - v2/load) / C, -(v2 + RL2*i2) / L2, (i2 - v2/load) / C]
        holds: (C2*i2 + C1*v2/load) / C
  i_in:  {type: Outport}
  v_out: {type: Outport}
connections:
  - duty -> pwm -> circuit.gate
  - v_in -> circuit.v_in
  - circuit.i1 -> i_in
  - circuit.v2 -> v_out
