"""Which states of a model show in its measurements: by rank, and by the graph of who depends on whom."""

from __future__ import annotations

from typing import NamedTuple

import networkx as nx
import numpy as np

from blockstep.blocks.protocol import Value
from blockstep.blocks.symbolic import concrete, is_traced

from .model import Function, Moment, StateModel, with_jacobian

TOLERANCE = 1e-11


class Rank(NamedTuple):
    rank: int
    hidden: list[int]  # the states that take part in a direction which y does not show


def _rank(seen: Value) -> Rank:
    """From orthonormal rows that span what is seen."""
    unseen = np.eye(seen.shape[1]) - seen.T @ seen
    return Rank(len(seen), np.flatnonzero(np.diag(unseen) > 1e-10).tolist())


def _span(rows: Value, tolerance: float) -> Value:
    _, sizes, directions = np.linalg.svd(rows, full_matrices=False)
    return directions[sizes > tolerance]


def _balanced(a: Value, c: Value) -> tuple[Value, Value]:
    """The same system, in the units of states, measurements and time that bring its entries nearest to 1."""
    n, stacked = len(a), np.vstack([a, c])
    rows, columns = np.nonzero(stacked)
    units = np.eye(len(stacked) + 1)
    effect = units[columns] - units[rows] + np.outer(rows < n, units[-1])
    logarithms = np.linalg.lstsq(effect, -np.log(np.abs(stacked[rows, columns])))[0]
    stacked[rows, columns] *= np.exp(effect @ logarithms)
    return stacked[:n], stacked[n:]


def linear_rank(a: Value, c: Value) -> Rank:
    """The rank of [C; C·A; C·A² ...], by orthogonal steps that form no power of A, whatever the units."""
    a, c = _balanced(a, c)
    seen = fresh = _span(c, TOLERANCE * np.abs(c).max())
    while len(fresh) and len(seen) < len(a):
        rows = fresh @ a
        for _ in range(2):  # once more for what rounding has left
            rows = rows - rows @ seen.T @ seen
        fresh = _span(rows, TOLERANCE * np.abs(a).max())[: len(a) - len(seen)]
        seen = np.vstack([seen, fresh])
    return _rank(seen)


def rank_of_rows(rows: Value) -> Rank:
    """The rank of the sensitivities of many measurements to the first state, whatever the units."""
    for axis in (0, 1, 0):
        sizes = np.abs(rows).max(axis=axis, keepdims=True)
        rows = rows / np.where(sizes > 0, sizes, 1)
    return _rank(_span(rows, 100 * TOLERANCE * np.linalg.norm(rows)))


def rank_at_start(model: StateModel, dt: float) -> Rank | None:
    """For the model's tangent at x0 and u0. None if it has none there."""
    with np.errstate(all="ignore"):
        at = Moment(concrete(model.u0), np.float64(0), dt)
        a, c = (concrete(with_jacobian(g, model.x0, at)[1]) for g in (model.f, model.h))
    if not (np.isfinite(a).all() and np.isfinite(c).all()):
        return None
    # Fast sampling leaves a discrete A close to the identity, which carries no information.
    return linear_rank(a if model.method else a - np.eye(len(a)), c)


class Root(NamedTuple):
    """States that no other state depends on, so that one of them must be measured."""

    states: list[int]
    measured: bool


def roots(model: StateModel) -> list[Root]:
    """The root components of the inference graph, where i → j if x[j] is in the equation of x[i]."""

    def pattern(function: Function) -> Value:
        return np.array([[is_traced(v) or v != 0 for v in row] for row in model.traced_jacobian(function)])

    components, read = nx.condensation(nx.DiGraph(pattern(model.f))), pattern(model.h).any(axis=0)
    found = [sorted(components.nodes[k]["members"]) for k, edges in components.in_degree if not edges]
    return [Root(states, bool(read[states].any())) for states in sorted(found)]
