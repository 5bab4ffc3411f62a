description: One filter for the charge, and a second for the resistance and the capacity.
extends: ekf.yaml
parameters:
  filter_type: DualExtendedKalmanFilter
blocks:
  filter:
    states: [soc, i1, i2, i3, offset, resistance, capacity]
    constants: [resistance, "capacity"]   # in quotes, since a parameter has that name too
    x0: {capacity: capacity}
    P0: {capacity: (sigma_capacity * capacity)^2}
    lower: {capacity: capacity / 2}
