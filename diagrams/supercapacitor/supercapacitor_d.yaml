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
plots:
  estimate:
    title: "A supercapacitor's state of energy and of health: noise at 30 dB"
    description: The energy and the capacitance are still tracked, but Rs only to a few per cent.
    panels:
      - {label: State of energy, unit: "%", reference: {truth: 100 * soe_true}, signals: {estimate: 100 * soe_est}}
      - {label: Error of Rs, unit: "%", signals: {Rs: errors.rs}, range: [-25, 25]}
      - {label: Error of C, unit: "%", signals: {C: errors.c}, within: 0.5, range: [-3, 3]}
  observers: null
  identifiability: null
  units: null
studies: {units: null}
