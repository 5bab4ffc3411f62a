description: The same model, with a fixed gain from its poles.
extends: kalman.yaml
parameters:
  kind: LuenbergerObserver
blocks:
  filter: {poles: [[-100, 100], [-120, 40]]}
