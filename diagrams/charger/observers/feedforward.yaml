description: The current that the measured power implies is fed forward, and the Kalman filter estimates its error.
blocks:
  i_pfc:   {type: Inport}
  u_meas:  {type: Inport}
  p_meas:  {type: Inport}
  i_raw:   {diagram: ../parts/dcdc_current.yaml}
  net:     {type: Sum, signs: "+-"}     # B = [Ts/C, -Ts/C] acts on the difference of its two inputs
  kalman:  {diagram: kalman.yaml}
  total:   {type: Sum}
  i_est:   {type: Outport}
  u_est:   {type: Outport}
connections:
  - i_pfc -> net.in1
  - u_meas -> kalman.u_meas, i_raw.voltage
  - p_meas -> i_raw.power
  - i_raw -> net.in2, total.in2
  - net -> kalman.i_pfc
  - kalman.i_est -> total.in1
  - total -> i_est
  - kalman.u_est -> u_est
