format: 1
description: The supercapacitor's case C, two cycles of discharge, charge and rest from 50 % of its energy.
extends: supercapacitor.yaml
parameters: {soe_start: 0.5, paper_error: 0.621}
solver: {stop: rest + 600}
blocks:
  load:
    times: "[0, rest + [0, 125, 250, 300, 425, 550]]"
    values: "amps * [0, -1, 1, 0, -1, 1, 0]"
plots:
  estimate:
    title: "A supercapacitor's state of energy and of health: two cycles from 50 %"
    description: The cell is discharged, charged and rested, twice over.
  observers: null
  identifiability: {title: Which parameters two cycles identify}
  units: null
studies: {units: null}
