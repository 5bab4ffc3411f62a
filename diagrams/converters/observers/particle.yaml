description: A filter of 50 particles on the averaged model, each moved by ten Euler steps in a sample.
extends: ekf.yaml
parameters: {kind: ParticleFilter, q_i1: -5.4, q_v1: -7.5, q_i2: -0.85, q_v2: -4.5, r_v2: 0.85}
blocks:
  filter: {particles: 50, method: euler, substeps: 10}
