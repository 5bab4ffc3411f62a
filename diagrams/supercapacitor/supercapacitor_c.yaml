format: 1
description: The supercapacitor's case C, two cycles of discharge, charge and rest from 50 % of its energy.
extends: supercapacitor.yaml
parameters: {soe_start: 0.5, paper_error: 0.621}
solver: {stop: rest + 600}
blocks:
  load:
    times: "[0, rest + [0, 125, 250, 300, 425, 550]]"
    values: "amps * [0, -1, 1, 0, -1, 1, 0]"
plots: {observers: null}
studies: {units: null}
