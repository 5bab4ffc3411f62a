description: Each signal's mean over the last PWM period, sampled. All four lag alike, by half a period.
blocks:
  duty:    {type: Inport}
  v_in:    {type: Inport}
  v_out:   {type: Inport}
  i_in:    {type: Inport}
  all:     {type: Mux}
  average: {type: MovingAverage, window: 1 / f_pwm, initial: [0, E, 0, 0], sample_time: 0}
  sample:  {type: ZeroOrderHold, sample_time: Ts}
  duty_mean:  {type: Outport}
  v_in_mean:  {type: Outport}
  v_out_mean: {type: Outport}
  i_in_mean:  {type: Outport}
connections:
  - duty -> all.in1
  - v_in -> all.in2
  - v_out -> all.in3
  - i_in -> all.in4
  - all -> average -> sample
  - sample[0] -> duty_mean
  - sample[1] -> v_in_mean
  - sample[2] -> v_out_mean
  - sample[3] -> i_in_mean
