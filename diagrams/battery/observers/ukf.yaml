description: The same model in an unscented filter.
extends: ekf.yaml
parameters:
  filter_type: UnscentedKalmanFilter
blocks:
  filter: {alpha: 0.3}
