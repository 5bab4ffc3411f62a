format: 1
description: The values that the study 'least' found.
extends: line.yaml
parameters:
  slope: 3.0
