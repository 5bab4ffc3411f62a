"""Telling curves apart: by signal in one run, and by run where there are several."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from blockstep.gallery.signals import Run
from blockstep.gallery.style import DASHES, INK, MUTED, colour
from blockstep.solver.run.recording import Array

from .panel import Shown


class Curve(NamedTuple):
    label: str
    run: Run
    written: Any
    values: Array
    look: dict[str, Any]
    across: Array  # what it is drawn against


def curves(
    shown: Shown, signals: Mapping[str, Any], reference: bool = False, beside: Mapping[str, Any] = {}
) -> list[Curve]:
    """A curve for each element of each signal in each run. What all runs share is drawn once.

    `beside` has, by label, the signal to draw against, where that is not time.
    """
    elements: list[tuple[str, Any, dict[str, tuple[Array, Array]]]] = []
    for label, written in signals.items():
        pairs = {name: _pairs(run, beside.get(label), written) for name, run in shown.runs.items()}
        for k in range(width := max(map(len, pairs.values()))):
            by_run = {name: rows[k] for name, rows in pairs.items() if k < len(rows)}
            elements.append((f"{label}[{k}]" if width > 1 else label, written, by_run))

    found, names = [], list(shown.runs)
    shared = [len(by_run) == len(names) and _alike(list(by_run.values())) for _, _, by_run in elements]
    for k, (label, written, by_run) in enumerate(elements):
        turn = shared[:k].count(shared[k])
        if shared[k]:
            look = _own_look(turn, reference, among_variants=not all(shared))
            across, values = by_run[names[0]]
            found.append(Curve(label, shown.first, written, values, look, across))
            continue
        calmest_last = sorted(by_run, key=lambda name: -_roughness(by_run[name][1]))  # so that all are seen
        for name, (across, values) in by_run.items():
            look = {"color": colour(names.index(name)), "linestyle": DASHES[(turn + reference) % len(DASHES)]}
            layer = 2 + calmest_last.index(name) / 100
            text = f"{label}, {name}" if reference or shared.count(False) > 1 else name
            look |= {"linewidth": 1.0, "zorder": layer}
            found.append(Curve(text, shown.runs[name], written, values, look, across))
    return found


def _pairs(run: Run, x: Any, y: Any) -> list[tuple[Array, Array]]:
    xs, ys = (run.time[None], run.rows(y)) if x is None else run.paired(x, y)
    return list(zip(np.broadcast_to(xs, ys.shape), ys, strict=True))


def _roughness(values: Array) -> float:
    return float(np.nansum(abs(np.diff(values))))


def _alike(pairs: list[tuple[Array, Array]]) -> bool:
    return all(np.array_equal(pairs[0], other, equal_nan=True) for other in pairs[1:])


def _own_look(turn: int, reference: bool, among_variants: bool) -> dict[str, Any]:
    if reference:
        return {"color": INK, "linestyle": DASHES[1 + turn % 3], "linewidth": 1.1, "zorder": 2.5}
    if among_variants:
        return {"color": MUTED, "linestyle": DASHES[turn % len(DASHES)], "linewidth": 1.0, "zorder": 1.9}
    return {"color": colour(turn), "linestyle": DASHES[turn // 8 % len(DASHES)]}
