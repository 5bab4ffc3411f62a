description: The SEPIC averaged over a period. It assumes continuous conduction, and so errs below the boundary.
blocks:
  duty: {type: Inport}
  v_in: {type: Inport}
  circuit:
    type: Equations
    inputs: [d, v_in]
    states: {i1: 0, v1: E, i2: 0, v2: 0}
    derivatives:
      i1: (v_in - RL1*i1 - (1 - d) * (v1 + v2)) / L1
      v1: ((1 - d) * i1 - d * i2) / C1
      i2: (d * v1 - (1 - d) * v2 - RL2*i2) / L2
      v2: ((1 - d) * (i1 + i2) - v2/R) / C2
  i_in:  {type: Outport}
  v_out: {type: Outport}
connections:
  - duty -> circuit.d
  - v_in -> circuit.v_in
  - circuit.i1 -> i_in
  - circuit.v2 -> v_out
