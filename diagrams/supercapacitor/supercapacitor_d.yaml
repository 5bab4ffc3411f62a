format: 1
description: The supercapacitor's case D, which is case A with noise at 30 dB on both sensors.
extends: supercapacitor.yaml
parameters:
  noise: 10^(-30 / 20)      # as a share of each signal's rms
  sigma_voltage: noise * v_rated / sqrt(3)
  sigma_current: noise * amps
  paper_error: 0.813
metrics:
  rs_error: {upper: null}           # its drop of 8 mV cannot be found in 49 mV of noise
  c_error:  {window: [200, inf]}    # at 100 s the filter is still unsure of C by about the limit
plots: {observers: null, identifiability: null}
studies: {units: null}
