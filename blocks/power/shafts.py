"""Mechanical drive trains."""

import numpy as np

from blockstep.blocks.protocol import Block, Bundle, NonNegative, Now, Positive, Value, param, register


@register
class TwoMassShaft(Block):
    """motor_inertia · d(motor_speed)/dt = torque - shaft_torque

    load_inertia · d(load_speed)/dt = shaft_torque - load - friction · load_speed

    shaft_torque = stiffness · twist + damping · d(twist)/dt, where the twist is what is left of the angle
    between the masses once the backlash is taken up. Teeth in contact push, and never pull.
    """

    motor_inertia: Positive = param("On the driven side", unit="kg·m²")
    load_inertia: Positive = param("On the far side", unit="kg·m²")
    stiffness: Positive = param("Of the shaft", unit="N·m/rad")
    damping: NonNegative = param("Within the shaft", default=0.0, unit="N·m·s")
    friction: NonNegative = param("Viscous, on the load", default=0.0, unit="N·m·s")
    backlash: NonNegative = param("The whole free play; it starts centred", default=0.0, unit="rad")
    input_ports = ("torque", "load")
    output_ports = ("motor_speed", "load_speed", "shaft_torque")

    def input_widths(self) -> dict[str, int]:
        return {"torque": 1, "load": 1}

    def initial_state(self, now: Now) -> Value:
        return {"motor_speed": 0.0, "load_speed": 0.0, "angle": 0.0}

    def _shaft_torque(self, x: Bundle) -> Value:
        twist = x.angle - np.clip(x.angle, -self.backlash / 2, self.backlash / 2)
        torque = self.stiffness * twist + self.damping * (x.motor_speed - x.load_speed)
        return np.where((torque * twist > 0) | (self.backlash == 0), torque, 0.0)

    def output(self, x: Bundle, u: Bundle, now: Now) -> Value:
        return x.motor_speed, x.load_speed, self._shaft_torque(x)

    def derivative(self, x: Bundle, u: Bundle, now: Now) -> Value:
        shaft = self._shaft_torque(x)
        return {
            "motor_speed": (u.torque - shaft) * (1 / self.motor_inertia),
            "load_speed": (shaft - u.load - self.friction * x.load_speed) * (1 / self.load_inertia),
            "angle": x.motor_speed - x.load_speed,
        }
