description: The charger's figures.
plots:
  estimate:
    title: The estimate of the DC/DC input current
    description: One observer follows the load's ramp. The shaded zones are where it is judged.
    panels:
      - {label: Current, unit: A, reference: {true current: i_true}, signals: {estimate: i_est}, zoom: first}
      - {type: error, signal: i_est, reference: i_true, relative: true, average: 0.03, within: 5, range: [-12, 12]}
      - {label: DC link, unit: V, reference: {true voltage: u_true}, signals: {estimate: u_est}}
  observers:
    title: Estimating the DC/DC input current without a sensor
    description: Every observer on the same plant and noise, with its error and its score in each zone.
    compare: observer
    panels:
      - {label: Current, unit: A, reference: {true current: i_true}, signals: {estimate: i_est}, zoom: first}
      - {type: error, signal: i_est, reference: i_true, relative: true, average: 0.03, within: 5, range: [-12, 12], window: [0.3, inf]}
      - - {type: bars, metrics: error, label: Mean error}
        - {type: bars, metrics: snr, label: Signal-to-noise ratio, log: true}
