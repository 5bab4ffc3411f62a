description: Errors in per cent, of the rated values and of the true resistances. That of the flux is a vector's length.
blocks:
  speed_true:  Inport
  flux_true:   Inport
  load_true:   Inport
  speed_est:   Inport
  flux_est:    Inport
  load_est:    Inport
  resistances: Inport
  of_speed:   {type: Expression, inputs: [real, est], expr: 100 * (est - real) / rated_speed}
  of_flux:    {type: Expression, inputs: [real, est], expr: 100 * norm(est - real) / rated_flux}
  of_load:    {type: Expression, inputs: [real, est], expr: 100 * (est - real) / rated_torque}
  of_factors: {type: Expression, expr: "100 * (u / [fac_stator, fac_rotor] - 1)"}
  speed:  Outport
  flux:   Outport
  load:   Outport
  stator: Outport
  rotor:  Outport
connections:
  - speed_true -> of_speed.real -> speed
  - speed_est -> of_speed.est
  - flux_true -> of_flux.real -> flux
  - flux_est -> of_flux.est
  - load_true -> of_load.real -> load
  - load_est -> of_load.est
  - resistances -> of_factors
  - of_factors[0] -> stator
  - of_factors[1] -> rotor
