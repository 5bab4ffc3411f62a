"""What the linear behaviour of a diagram is: its state space, and whether its step is stable."""
