format: 1
description: The state of charge from a log of current and voltage. Give it one with --set file=log.csv.
extends: [parts/log.yaml, parts/observer.yaml]
connections:
  - current -> observer.current
  - voltage -> observer.voltage
log:
  soc_est: observer.soc
  current: current
  voltage: voltage
metrics:
  final_soc: {type: final, signal: soc_est}
plots:
  estimate:
    title: The state of charge from a log
    panels:
      - {label: Charge, unit: "%", signals: {estimate: 100 * soc_est}}
      - {label: Voltage, unit: V, signals: {measured: voltage}, height: 0.7}
      - {label: Discharge current, unit: A, signals: {measured: current}, height: 0.7}
