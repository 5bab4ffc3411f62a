"""Kalman filters that carry a covariance through Jacobians."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, cached_property
from typing import Literal

import numpy as np

from blockstep.blocks.protocol import Bundle, Now, ParameterError, Value, notify, param, register

from .filter import Belief, Correction, Filter
from .fixed_gain import fixed_gain
from .forms import FORMS, Form, FormName
from .gains import riccati
from .model import Function, Moment, with_jacobian


class Linearising(Filter):
    """A filter whose belief is an estimate, and a covariance in some `Form`."""

    def design(self, dt: float) -> Form:
        """The form, for this sample period."""
        raise NotImplementedError

    @cached_property
    def carrier(self) -> Callable[[float], Form]:
        return cache(self.design)

    def expanded(self, function: Function, x: Value, at: Moment) -> tuple[Value, Value]:
        """The value of f or h, and its Jacobian."""
        return with_jacobian(function, x, at)

    def process_noise(self, belief: Belief) -> Value:
        return self.model.Q

    def measurement_noise(self, belief: Belief) -> Value:
        return self.model.R

    def initial_state(self, now: Now) -> Belief:
        return {"x": self.model.x0, **self.carrier(now.dt).store(self.model.P0)}

    def moments(self, belief: Belief, now: Now) -> tuple[Value, Value]:
        return belief["x"], self.carrier(now.dt).covariance(belief)

    def correct(self, prior: Belief, u: Bundle, now: Now) -> Correction:
        form, r = self.carrier(now.dt), self.measurement_noise(prior)
        expected, h = self.expanded(self.model.h, prior["x"], self.moment(u, now))
        variances = self.gate is not None and np.diag(h @ form.covariance(prior) @ h.T + r)
        e = self.innovation(expected, variances, u, now)
        shift, stored, nis = form.correct(prior, e.kept(h), e.noise(r), e.kept(e.value))
        return Correction(prior | {"x": self.model.confined(prior["x"] + shift), **stored}, e, nis)

    def predict(self, belief: Belief, u: Bundle, now: Now) -> Belief:
        x, f = self.expanded(self.model.transition(now.dt), belief["x"], self.moment(u, now))
        stored = self.carrier(now.dt).predict(belief, f, self.model.G, self.process_noise(belief))
        return {"x": self.model.confined(x), **stored}


class AboutStart(Linearising):
    """A linear filter. It takes equations that are not linear in x for their tangent at x0."""

    @cached_property
    def is_linear(self) -> bool:
        return "x" not in self.model.jacobians_read()

    def check(self) -> None:
        super().check()
        if not self.is_linear:
            notify(
                f"{type(self).__name__} has a model that is not linear, and uses its tangent at x0."
                " An ExtendedKalmanFilter follows the curve.",
            )

    def expanded(self, function: Function, x: Value, at: Moment) -> tuple[Value, Value]:
        if self.is_linear:
            return with_jacobian(function, x, at)
        value, jacobian = with_jacobian(function, self.model.x0, at)
        return value + jacobian @ (x - self.model.x0), jacobian


@register
class ExtendedKalmanFilter(Linearising):
    """Estimates x in  x ← f(x, u) + G·w,  y = h(x, u) + v,  through the exact Jacobians at the estimate.

    At each hit it corrects with y, outputs, then predicts with u.
    """

    form: FormName = param("How the covariance is carried", default="standard")

    def design(self, dt: float) -> Form:
        return FORMS[self.form]


@register
class KalmanFilter(AboutStart):
    """Estimates x in  x ← A·x + B·u + G·w,  y = C·x + D·u + v,  where w and v have covariances Q and R.

    At each hit it corrects with y, outputs, then predicts with u. So u may depend on the estimate.
    """

    form: FormName = param("How the covariance is carried", default="standard")
    gain: Literal["varying", "steady"] = param("steady is the gain's limit, found once", default="varying")

    def check(self) -> None:
        super().check()
        if self.gain == "steady" and self.form != "standard":
            raise ParameterError("form", "a steady gain carries no covariance.", "Remove form, or gain.")

    def design(self, dt: float) -> Form:
        if self.gain == "varying":
            return FORMS[self.form]
        if self.model.jacobians_read() - {"x"}:
            message = "the model's matrices change with u or t, so its gain has no steady value."
            raise ParameterError("gain", message, "Use 'gain: varying'.")
        return fixed_gain(self, dt, riccati)
