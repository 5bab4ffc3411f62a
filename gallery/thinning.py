"""Fewer points for the same picture."""

from __future__ import annotations

import numpy as np

from blockstep.solver.run.recording import Array


def thin(x: Array, y: Array, buckets: int = 1200) -> tuple[Array, Array]:
    """The two ends, and the lowest and highest sample of each bucket in their order, so spikes survive."""
    if len(y) <= 4 * buckets:
        return x, y
    size = -(-len(y) // buckets)
    rows = np.pad(y, (0, -len(y) % size), mode="edge").reshape(-1, size)
    gaps, starts = ~np.isfinite(rows), size * np.arange(len(rows))
    lowest, highest = np.where(gaps, np.inf, rows).argmin(1), np.where(gaps, -np.inf, rows).argmax(1)
    kept = np.unique(np.r_[0, starts + lowest, starts + highest, len(y) - 1].clip(max=len(y) - 1))
    return x[kept], y[kept]


def envelope(x: Array, lower: Array, upper: Array, buckets: int = 600) -> tuple[Array, Array, Array]:
    """A band that holds the whole of the given one."""
    if len(x) <= 4 * buckets:
        return x, lower, upper
    starts = np.linspace(0, len(x), buckets, endpoint=False).astype(int)
    edges = np.column_stack([x[starts], x[np.r_[starts[1:], len(x)] - 1]]).ravel()
    return edges, np.fmin.reduceat(lower, starts).repeat(2), np.fmax.reduceat(upper, starts).repeat(2)
