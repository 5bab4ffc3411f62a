description: A linear filter for the internal voltage alone. It takes the rated capacitance and resistance as true.
extends: ekf.yaml
parameters:
  filter_type: KalmanFilter
blocks:
  filter:
    states: [v]
    f: [v + dt * i / c_rated]
    let: null
    h: {voltage: v + rs_rated * i}
    x0: 0
    P0: v_rated^2
    Q: (0.05 * v_rated / 100)^2 * period    # a random walk, which stands for the error of that model
  cell: {expr: "[x[0], rs_rated, c_rated, 0]"}
