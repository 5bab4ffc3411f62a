description: The SEPIC under a pseudo-random duty, logged at 1 MHz. The estimators learn from a run of this.
extends: values.yaml
parameters:
  Ts: 200e-6                            # s, the estimators' period
  dwell: [5e-3, 10e-3]                  # s, the shortest and the longest time at one duty
  levels: [0.1, 0.6]                    # assumed: the paper gives no range
solver: {step: 1e-6, stop: 2}
blocks:
  command:   {type: APRBS, lower: "levels[0]", upper: "levels[1]", min_hold: "dwell[0]", max_hold: "dwell[1]", sample_time: Ts}
  supply:    {type: Constant, value: E}
  converter: {diagram: switched.yaml, outputs: mean}
  applied:   {type: UnitDelay, sample_time: 0}      # the duty of the step over which those are the means
connections:
  - command -> converter.duty, applied
  - supply -> converter.v_in
log:
  duty:  applied
  v_in:  supply
  v_out: converter.v_out
  i_in:  converter.i_in
