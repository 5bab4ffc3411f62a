format: 1
description: The replay, scored against the log's own count of ampere-hours. Give it a log with --set file=log.mat.
extends: [battery_replay.yaml, parts/reference.yaml, parts/assessment.yaml]
connections:
  - reference -> error.truth
log:
  soc_true: reference
