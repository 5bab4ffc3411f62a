"""Filters that split their states in two: those that move, and the constants (parameters or biases)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from blockstep.blocks.protocol import Column, ParameterError, Value, param, register

from .forms import Form, Stored, Update, conditioned
from .kalman import AboutStart, Linearising
from .matrices import over, packed, symmetric
from .observer import positions


@dataclass(frozen=True)
class TwoStage(Form):
    """Hsieh and Chen's optimal two-stage filter, which equals the whole one.

    The moving states are x = z + V·b, for the constants b and a z that is uncorrelated with them.
    """

    moving: list[int]
    constant: list[int]

    def _blocks(self, m: Value) -> tuple[Value, Value, Value]:
        x, b = self.moving, self.constant
        return m[np.ix_(x, x)], m[np.ix_(x, b)], m[np.ix_(b, b)]

    def _joined(self, of_x: Value, of_b: Value) -> Value:
        return np.concatenate([of_x, of_b])[np.argsort(self.moving + self.constant)]

    def store(self, p: Value) -> Stored:
        xx, xb, bb = self._blocks(p)
        v = over(xb, bb)
        return {"Pz": packed(xx - v @ xb.T), "V": v, "Pb": packed(bb)}

    def covariance(self, stored: Stored) -> Value:
        v, bb = stored["V"], symmetric(stored["Pb"])
        xb = v @ bb
        xx = symmetric(stored["Pz"] + packed(xb @ v.T))
        return self._joined(self._joined(xx, xb.T).T, self._joined(xb, bb).T)

    def correct(self, stored: Stored, h: Value, r: Value, e: Value) -> Update:
        pz, pb, of_x = symmetric(stored["Pz"]), symmetric(stored["Pb"]), h[:, self.moving]
        of_b, cross = of_x @ stored["V"] + h[:, self.constant], of_x @ pz
        spread = cross @ of_x.T + r
        gain = over(cross.T, spread)
        b = conditioned(pb, of_b @ pb, of_b @ pb @ of_b.T + spread, e)
        v = stored["V"] - gain @ of_b
        shift = self._joined(gain @ e + self._coupled(v, b.shift), b.shift)
        return Update(shift, {"Pz": packed(pz - gain @ cross), "V": v, "Pb": b.stored["P"]}, b.nis)

    def _coupled(self, v: Value, shift: Value) -> Value:
        """How the moving states follow a change of the constants."""
        return v @ shift

    def predict(self, stored: Stored, f: Value, g: Value, q: Value) -> Stored:
        (fx, fb, _), (qx, qxb, qb) = self._blocks(f), self._blocks(g @ q @ g.T)
        pb = symmetric(stored["Pb"]) + qb
        v, noise = self._drifted(fx @ stored["V"] + fb, qx, qxb, qb, pb)
        return {"Pz": packed(fx @ symmetric(stored["Pz"]) @ fx.T + noise), "V": v, "Pb": packed(pb)}

    def _drifted(self, v: Value, qx: Value, qxb: Value, qb: Value, pb: Value) -> tuple[Value, Value]:
        """V and the noise of z, once the constants have had their noise."""
        rest = qxb - v @ qb
        drifted = v + over(rest, pb)
        return drifted, qx - qxb @ v.T - drifted @ rest.T


class Dual(TwoStage):
    """Two filters, each of which takes the other's estimate as known. V is the sensitivity dx/db."""

    def store(self, p: Value) -> Stored:
        xx, xb, bb = self._blocks(p)
        return {"Pz": packed(xx), "V": np.zeros(xb.shape), "Pb": packed(bb)}

    def _coupled(self, v: Value, shift: Value) -> Value:
        return 0.0

    def _drifted(self, v: Value, qx: Value, qxb: Value, qb: Value, pb: Value) -> tuple[Value, Value]:
        return v, qx


class Split(Linearising):
    constants: list[Column] | None = param(
        "The states of the second filter; left out, all that f leaves as they are", default=None
    )
    stages = TwoStage

    def check(self) -> None:
        super().check()
        self.design(0.0)

    def design(self, dt: float) -> Form:
        names, still = self.model.names, self.model.constant_states()
        constant = still if self.constants is None else list(positions("constants", self.constants, names))
        for k in set(constant) - set(still):
            message = f"'{names[k]}' is among the constants, but the model moves it."
            raise ParameterError("constants", message, "Leave it out of f; its noise in Q lets it drift.")
        if not 0 < len(constant) < len(names):
            remedy = "Add a parameter as a state that f leaves out, or choose some in 'constants'."
            raise ParameterError("constants", f"{'every' if constant else 'no'} state is a constant.", remedy)
        return self.stages([k for k in range(len(names)) if k not in constant], constant)


@register
class TwoStageKalmanFilter(Split, AboutStart):
    """A KalmanFilter as two smaller ones, for the moving states and for the biases, with equal results."""


@register
class TwoStageExtendedKalmanFilter(Split):
    """An ExtendedKalmanFilter as two smaller ones: for the moving states, and for the parameters."""


@register
class DualExtendedKalmanFilter(Split):
    """One extended filter for the moving states and one for the parameters, each trusting the other.

    The second learns through the total derivative of y by the parameters. Their noises count as uncorrelated.
    """

    stages = Dual
