"""Designing a gain from plain matrices: by the Riccati equation, or by placing poles."""

from __future__ import annotations

import math
from contextlib import suppress
from itertools import pairwise

import numpy as np

from blockstep.blocks.protocol import ParameterError, Value

from .observability import linear_rank

MOST_SAMPLES = 100_000  # in a pattern of slow sensors that is tested


def settles(a: Value, c: Value, gain: Value, every: Value = 1) -> bool:
    """Whether the error decays, if each measurement corrects it only at every so many samples."""
    every = np.broadcast_to(every, len(c)).astype(int).tolist()
    period = math.lcm(*every)
    if period > MOST_SAMPLES * min(every):
        return True
    whole = np.eye(len(a))
    for now, then in pairwise(sorted({hit for k in every for hit in range(0, period + 1, k)})):
        used = gain * [now % k == 0 for k in every]
        whole = np.linalg.matrix_power(a, then - now) @ (whole - used @ c @ whole)
    return bool(np.isfinite(whole).all() and np.abs(np.linalg.eigvals(whole)).max() < 1 - 1e-12)


def prior_under(gain: Value, a: Value, c: Value, q: Value, r: Value) -> Value:
    """The covariance to which a gain leads. Each turn doubles the samples summed, so units do not matter."""
    moved, p = a - a @ gain @ c, a @ gain @ r @ (a @ gain).T + q
    for _ in range(60):
        p, moved = p + moved @ p @ moved.T, moved @ moved
        if not moved.any():
            break
    return (p + p.T) / 2


def riccati(a: Value, c: Value, q: Value, r: Value) -> Value:
    """The steady Kalman gain. scipy's depends on the units, so Newton's method refines it."""
    with suppress(ValueError):
        gain, before = _rough_gain(a, c, q, r), np.full(len(a), np.inf)
        for _ in range(40):
            if not settles(a, c, gain):
                break
            p = prior_under(gain, a, c, q, r)
            gain = np.linalg.solve(c @ p @ c.T + r, c @ p).T
            if np.all(np.diag(p) >= before * (1 - 1e-10)):  # each turn lowers P, until rounding rules
                return gain
            before = np.minimum(before, np.diag(p))
    remedy = "Each state that does not decay must show in y, and have noise in Q. Or use 'gain: varying'."
    raise ParameterError("gain", "there is no steady gain under which the error decays.", remedy)


def _rough_gain(a: Value, c: Value, q: Value, r: Value) -> Value:
    """Solved in units of the noise that reaches each state, and each measurement, in a few samples."""
    from scipy.linalg import solve_discrete_are

    reached, shrunk = q, a / max(1, np.abs(np.linalg.eigvals(a)).max())
    for _ in a:
        reached = shrunk @ reached @ shrunk.T + q
    y = np.sqrt(np.diag(abs(c) @ abs(reached) @ abs(c).T + r))
    y, x = np.where(y > 0, y, 1)[:, None], np.sqrt(abs(np.diag(reached)))
    shown = np.abs(c / y).max(axis=0)  # stands in where no noise reaches
    x = np.where(x > 0, x, 1 / np.where(shown > 0, shown, 1))[:, None]
    a, c, q, r = a * x.T / x, c * x.T / y, q / x / x.T, r / y / y.T
    p = solve_discrete_are(a.T, c.T, (q + q.T) / 2, (r + r.T) / 2)
    return np.linalg.solve(c @ p @ c.T + r, c @ p).T * x / y.T


def placed(a: Value, c: Value, poles: Value) -> Value:
    """The K for which (I - K·C)·A has these eigenvalues."""
    # About z = 1 and in units of the poles' distance from it, since fast sampling crowds all of them there.
    unit = np.abs(poles - 1).max()
    shifted, seen, wanted = (a - np.eye(len(a))) / unit, c @ a / unit, (poles - 1) / unit
    for gain in (
        lambda: _placed(shifted, seen, wanted),
        lambda: np.linalg.lstsq(a, _placed(shifted, c / unit, wanted), 1e-9)[0],  # for a singular A
    ):
        with suppress(ValueError):
            if np.allclose(np.poly(shifted - (found := gain()) @ seen), np.poly(wanted), 1e-5, 1e-9):
                return found
    if linear_rank(shifted, c).rank < len(a):
        remedy = "Every state must show in y: 'blockstep check' on a KalmanFilter names those that do not."
    elif np.abs(np.linalg.eigvals(a)).min() < 1e-6:
        remedy = "A mode that dies out within one sample cannot be moved, so give its own pole among them."
    else:
        remedy = "Some state hardly shows in y: move the poles less far, or give the gain L."
    repeats = " No pole may stand more often than there are measurements." * (len(c) > 1)
    raise ParameterError("poles", "these poles cannot be placed.", remedy + repeats)


def _placed(a: Value, c: Value, poles: Value) -> Value:
    """The L for which A - L·C has these eigenvalues. Ackermann's formula also takes repeated ones."""
    from scipy.signal import place_poles

    if len(c) > 1:
        return place_poles(a.T, c.T, poles).gain_matrix.T
    powers = [np.linalg.matrix_power(a, k) for k in range(len(a) + 1)]
    polynomial = sum(k * power for k, power in zip(np.poly(poles).real[::-1], powers, strict=True))
    return polynomial @ np.linalg.solve(np.vstack([c @ power for power in powers[:-1]]), powers[0][:, -1:])
