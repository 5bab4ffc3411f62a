format: 1
description: A supercapacitor's capacitance and resistance from a recorded discharge. Give it one with --set file=log.csv.
extends: parts/observer.yaml
parameters:
  file:                     # the log, which starts at rest
  voltage_column: 1         # a name, or a position from 0
  amps: -3                  # A, from the second row on; negative discharges
  current_column: current   # with --use load=logged
  charge_sign: 1            # the sign of a charging current in that column
  period: 0.01              # s
  v_rated: 3                # V; these three are those of a Maxwell 25 F cell
  c_rated: 25               # F
  rs_rated: 0.025           # ohm
  c_guess: 20               # F
  v_high: 0.8 * v_rated     # the capacitance is averaged between these two voltages
  v_low: 0.4 * v_rated
  v_end: 0.1 * v_rated      # below this the load no longer holds its current, and the run ends
  sigma_voltage: 2e-3       # V; this and the rest are assumed
  sigma_current: 10e-3      # A
  sigma_rise: 0.3
  smoothing: 0
  drift_capacitance: 0.01   # a real capacitance is not a straight line in the voltage
solver: {stop: auto}

blocks:
  voltage: {type: FromFile, path: file, column: voltage_column, start_at_zero: true, sample_time: period}
  load:
    use: constant
    sample_time: period
    variants:
      constant: {type: Step, time: period, final: amps}
      logged:
        blocks:
          column:  {type: FromFile, path: file, column: current_column, start_at_zero: true}
          sign:    {type: Gain, gain: charge_sign}
          out:     {type: Outport}
        connections: [column -> sign -> out]
  average:                  # of the estimate, while the voltage is between v_low and v_high
    type: Equations
    inputs: [voltage, c]
    states: {total: 0, count: 0}
    let: {inside: v_low <= voltage <= v_high}
    updates: {total: total + inside * c, count: count + inside}
    outputs: {capacitance: total / count if count > 0 else c}
  empty: {type: Expression, inputs: [voltage, current], expr: voltage < v_end and current < 0}
  stop:  {type: StopSimulation}

connections:
  - voltage -> observer.voltage, average.voltage, empty.voltage
  - load -> observer.current, empty.current
  - observer.capacitance -> average.c
  - empty -> stop

log:
  voltage: voltage
  soe_est: observer.soe
  soh_est: observer.soh
  rs_est:  observer.rs
  c_est:   observer.capacitance

metrics:
  capacitance: {type: final, signal: average, unit: F}
  resistance:  {type: final, signal: rs_est, unit: ohm}

plots:
  replay:
    title: Capacitance and resistance from a recorded discharge
    panels:
      - {label: Voltage, unit: V, signals: {measured: voltage}}
      - {label: Capacitance, unit: F, signals: {estimate: c_est}}
      - {label: Resistance, unit: mΩ, signals: {estimate: 1e3 * rs_est}}
