format: 1
description: Fits an EmpiricalCell to a slow discharge from full. Give it one with --set file=log.mat.
extends: parts/log.yaml
parameters:
  period: 10                # s
  capacity: 2.997           # Ah
  resistance: 0.04          # ohm; a constant current cannot tell it from k0
  k: [3.7, 0, 0, 0, 0]
blocks:
  cell:    {type: EmpiricalCell, k: k, capacity: capacity, resistance: resistance}
  counts:  {type: Expression, inputs: [soc, i], expr: i > 0 and 0.02 < soc < 0.99}
connections:
  - current -> cell.current, counts.i
  - cell.soc -> counts.soc
log:
  voltage: voltage
  v_model: cell.voltage
studies:
  fit: {description: The five coefficients., type: fit, signal: v_model, reference: voltage, weight: counts, vary: [k]}
