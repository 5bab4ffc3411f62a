"""Gains that are found before the run: from the Riccati equation, or by placing poles."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from blockstep.blocks.protocol import ParameterError, Value

from .forms import Form, Stored, Update
from .matrices import computed, normalised_square, settled
from .model import Moment, StateModel, with_jacobian

_HIDDEN = "Every state must show in y: 'blockstep check' on a KalmanFilter names those that do not."


@dataclass(frozen=True, eq=False)
class FixedGain(Form):
    """x ← x + K·e. It stores nothing: the covariances are the limits to which this gain leads."""

    gain: Value
    prior: Value
    posterior: Value

    def store(self, p: Value) -> Stored:
        return {}

    def covariance(self, stored: Stored) -> Value:
        return stored.get("corrected", self.prior)

    def correct(self, stored: Stored, h: Value, r: Value, e: Value) -> Update:
        nis = normalised_square(e, h @ self.prior @ h.T + r)
        return Update(self.gain @ e, {"corrected": self.posterior}, nis)

    def predict(self, stored: Stored, f: Value, g: Value, q: Value) -> Stored:
        return {}


def fixed_gain(model: StateModel, dt: float, design: Callable[..., Value], *more: Value) -> FixedGain:
    """The gain `design(A, C, Q, R, *more)` for the model's tangent at x0 and u0, with its covariances."""
    at, n = Moment(model.u0, np.float64(0), dt), len(model.x0)
    a, c = (settled(with_jacobian(g, model.x0, at)[1]) for g in (model.transition(dt), model.h))

    def solve(a: Value, c: Value, q: Value, r: Value, *more: Value) -> Value:
        from scipy.linalg import solve_discrete_lyapunov

        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # of bad scaling; each design checks its own result
            gain = design(a, c, q, r, *more)
            kept, noise = np.eye(n) - gain @ c, gain @ r @ gain.T
            prior = solve_discrete_lyapunov(a @ kept, a @ noise @ a.T + q)
        return np.hstack([prior, kept @ prior @ kept.T + noise, gain])

    found = computed(solve, (n, 2 * n + len(c)), a, c, model.G @ model.Q @ model.G.T, model.R, *more)
    return FixedGain(found[:, 2 * n :], found[:, :n], found[:, n : 2 * n])


def settles(a: Value, c: Value, gain: Value) -> bool:
    return bool(np.isfinite(gain).all() and np.abs(np.linalg.eigvals(a - a @ gain @ c)).max() < 1 - 1e-12)


def steady_gain(model: StateModel, dt: float) -> FixedGain:
    if model.jacobians_read() - {"x"}:
        message = "the model's matrices change with u or t, so its gain has no steady value."
        raise ParameterError("gain", message, "Use 'gain: varying'.")
    return fixed_gain(model, dt, _riccati)


def _riccati(a: Value, c: Value, q: Value, r: Value) -> Value:
    from scipy.linalg import solve_discrete_are

    try:
        p = solve_discrete_are(a.T, c.T, (q + q.T) / 2, (r + r.T) / 2)
        gain = np.linalg.solve(c @ p @ c.T + r, c @ p).T
    except ValueError:
        gain = np.full(c.T.shape, np.nan)
    if not settles(a, c, gain):
        remedy = "Each state that does not decay must show in y, and have noise in Q. Or use 'gain: varying'."
        raise ParameterError("gain", "there is no steady gain under which the error decays.", remedy)
    return gain


def placed(a: Value, c: Value, poles: Value) -> Value:
    """The K for which (I - K·C)·A has these eigenvalues."""
    from scipy.signal import place_poles

    # About z = 1 and in units of the poles' distance from it, since fast sampling crowds all of them there.
    n, unit = len(a), np.abs(poles - 1).max()
    shifted, seen, wanted = (a - np.eye(n)) / unit, c @ a / unit, (poles - 1) / unit
    try:
        if len(c) == 1:
            gain = _ackermann(shifted, seen, wanted)
        else:
            gain = place_poles(shifted.T, seen.T, wanted).gain_matrix.T
        reached = np.allclose(np.poly(shifted - gain @ seen), np.poly(wanted), rtol=1e-5, atol=1e-9)
    except ValueError:
        reached = False
    if not reached:
        repeats = " No pole may stand more often than there are measurements." * (len(c) > 1)
        raise ParameterError("poles", "these poles cannot be placed.", _HIDDEN + repeats)
    return gain


def _ackermann(a: Value, c: Value, poles: Value) -> Value:
    powers = [np.linalg.matrix_power(a, k) for k in range(len(a) + 1)]
    polynomial = sum(k * power for k, power in zip(np.poly(poles).real[::-1], powers, strict=True))
    return polynomial @ np.linalg.solve(np.vstack([c @ power for power in powers[:-1]]), powers[0][:, -1:])
