description: Coulomb counting. It never corrects its first guess, and it integrates the sensor's offset.
blocks:
  current: {type: Inport}
  count:   {type: DiscreteIntegrator, gain: -1 / (3600 * capacity), initial: soc0}
  soc:     {type: Outport}
connections:
  - current -> count -> soc
