description: How the charger's estimates are judged. The zones and the SNR limit are given; the error limits are assumed.
zones:
  first:  [0.36, 0.39]
  second: [0.70, 0.73]
  steady: [1.46, 1.50]
metrics:
  error:         {type: relative_error, signal: i_est, reference: i_true, zones: [first, second, steady], within: 5}
  snr:           {type: snr, signal: i_est, reference: i_true, zones: [first, second, steady], lower: 10}
  voltage_error: {type: relative_error, signal: u_est, reference: u_true, zones: [steady], within: 2.5}
