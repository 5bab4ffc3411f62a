description: The Kalman estimate, fused with the current that the measured output power implies.
blocks:
  i_pfc:   {type: Inport}
  u_meas:  {type: Inport}
  p_meas:  {type: Inport}
  kalman:  {diagram: kalman.yaml}
  i_raw:   {diagram: ../parts/dcdc_current.yaml}
  combine: {type: FusionCombiner, sigmas: [spread_current, spread_power]}
  i_est:   {type: Outport}
  u_est:   {type: Outport}
connections:
  - i_pfc -> kalman.i_pfc
  - u_meas -> kalman.u_meas, i_raw.voltage
  - p_meas -> i_raw.power
  - kalman.i_est -> combine.in1
  - i_raw -> combine.in2
  - combine -> i_est
  - kalman.u_est -> u_est
