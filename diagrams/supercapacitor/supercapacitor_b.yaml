format: 1
description: The supercapacitor's case B, a discharge from 90 % of its energy.
extends: supercapacitor.yaml
parameters: {soe_start: 0.9, amps: -2.5, paper_error: 0.512}
solver: {stop: rest + 357}
plots: {observers: null, identifiability: null}
studies: {units: null}
