format: 1
description: The replay, scored against the log's own count of ampere-hours. Give it a log with --set file=log.mat.
extends: [battery_replay.yaml, parts/reference.yaml, parts/assessment.yaml]
connections:
  - reference -> error.truth
log:
  soc_true: reference
plots:
  estimate:
    panels:
      - {label: Charge, unit: "%", reference: {counted: 100 * soc_true}, signals: {estimate: 100 * soc_est}}
      - {label: Error, unit: points, signals: {error: error}, within: tolerance, range: [-4, 4]}
      - {label: Discharge current, unit: A, signals: {measured: current}, height: 0.7}
