description: Two filters on one model, each of which estimates one resistance and hands it to the other.
blocks:
  voltage: Inport
  current: Inport
  stator:  {diagram: strand.yaml, of_stator: true}
  rotor:   {diagram: strand.yaml, of_stator: false}
  both:    Mux
  flux:        Outport
  speed:       Outport
  load:        Outport
  resistances: Outport
  variance:    Outport
connections:
  - voltage -> stator.voltage, rotor.voltage
  - current -> stator.current, rotor.current
  - stator.own -> rotor.other, both.in1
  - rotor.own -> stator.other, both.in2
  - both -> resistances
  - rotor.flux -> flux
  - rotor.speed -> speed
  - rotor.load -> load
  - rotor.variance -> variance
