"""Continuous and discrete integrators."""

import math
from typing import Literal

import numpy as np

from .protocol import Block, Now, Value, Vector, param, register
from .protocol.shapes import check_limits


@register
class Integrator(Block):
    """d(out)/dt = in

    At a limit the state stops, until the input points back inside.
    """

    initial: Vector = param("The first output", default=0.0)
    lower: Vector = param("The lowest output", default=-math.inf)
    upper: Vector = param("The highest output", default=math.inf)

    def check(self) -> None:
        check_limits(self.lower, self.upper)

    def initial_state(self, now: Now) -> Value:
        return np.clip(now.widen(self.initial), self.lower, self.upper)

    def output(self, x: Value, u: Value, now: Now) -> Value:
        return np.clip(x, self.lower, self.upper)

    update = output

    def derivative(self, x: Value, u: Value, now: Now) -> Value:
        return np.where(((x <= self.lower) & (u < 0)) | ((x >= self.upper) & (u > 0)), 0.0, u)


@register
class DiscreteIntegrator(Block):
    """x[k+1] = x + gain · T · in

    The output is x (forward), x[k+1] (backward) or half-way between them (trapezoidal).
    """

    gain: Vector = param("Multiplies the input", default=1.0)
    method: Literal["forward", "backward", "trapezoidal"] = param("The integration rule", default="forward")
    initial: Vector = param("The first state", default=0.0)

    def initial_state(self, now: Now) -> Value:
        return now.widen(self.initial) + 0 * self.gain

    @property
    def _share(self) -> float:
        """How much of a sample's input shows in the output at once."""
        return {"forward": 0.0, "backward": 1.0, "trapezoidal": 0.5}[self.method]

    def output(self, x: Value, u: Value, now: Now) -> Value:
        return x + self._share * self.gain * now.dt * u

    def update(self, x: Value, u: Value, now: Now) -> Value:
        return self.output(x, u, now) + (1 - self._share) * self.gain * now.dt * u
