format: 1
description: The supercapacitor's case B, a discharge from 90 % of its energy.
extends: supercapacitor.yaml
parameters: {soe_start: 0.9, amps: -2.5, paper_error: 0.512}
solver: {stop: rest + 357}
plots:
  estimate:
    title: "A supercapacitor's state of energy and of health: a discharge from 90 %"
    description: The observer starts at 0 V on a cell that is nearly full.
  observers: null
  identifiability: null
  units: null
studies: {units: null}
