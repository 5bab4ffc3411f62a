description: The same model in a filter that learns how large the model's error is.
extends: ekf.yaml
parameters:
  filter_type: AdaptiveExtendedKalmanFilter
blocks:
  filter: {adapt: R, memory: error_duration / period, bounds: 4}
