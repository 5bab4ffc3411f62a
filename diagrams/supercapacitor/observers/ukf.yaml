description: The four-state model in an unscented filter with 2n points of equal weight.
extends: ekf.yaml
parameters:
  filter_type: UnscentedKalmanFilter
blocks:
  filter: {points: equal}
