description: A filter of 50 particles on the averaged model, each moved by ten Euler steps in a sample.
extends: ekf.yaml
parameters: {kind: ParticleFilter, q_i1: -7.4, q_v1: -5.8, q_i2: -1, q_v2: -8.2, r_v2: 0.8}
blocks:
  filter: {particles: 50, method: euler, substeps: 10}
