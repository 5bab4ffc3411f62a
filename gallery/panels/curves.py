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


def curves(shown: Shown, signals: Mapping[str, Any], reference: bool = False) -> list[Curve]:
    """A curve for each element of each signal in each run. What all runs share is drawn once."""
    elements: list[tuple[str, Any, dict[str, Array]]] = []
    for label, written in signals.items():
        rows = {name: run.rows(written) for name, run in shown.runs.items()}
        for k in range(width := max(map(len, rows.values()))):
            by_run = {name: values[k] for name, values in rows.items() if k < len(values)}
            elements.append((f"{label}[{k}]" if width > 1 else label, written, by_run))

    found, names = [], list(shown.runs)
    shared = [len(by_run) == len(names) and _alike(list(by_run.values())) for _, _, by_run in elements]
    for k, (label, written, by_run) in enumerate(elements):
        turn = shared[:k].count(shared[k])
        if shared[k]:
            look = _own_look(turn, reference, among_variants=not all(shared))
            found.append(Curve(label, shown.first, written, by_run[names[0]], look))
            continue
        calmest_last = sorted(by_run, key=lambda name: -_roughness(by_run[name]))  # so that all are seen
        for name, values in by_run.items():
            look = {"color": colour(names.index(name)), "linestyle": DASHES[(turn + reference) % len(DASHES)]}
            layer = 2 + calmest_last.index(name) / 100
            text = f"{label}, {name}" if reference or shared.count(False) > 1 else name
            found.append(
                Curve(text, shown.runs[name], written, values, look | {"linewidth": 1.0, "zorder": layer})
            )
    return found


def _roughness(values: Array) -> float:
    return float(np.nansum(abs(np.diff(values))))


def _alike(arrays: list[Array]) -> bool:
    return all(np.array_equal(arrays[0], other, equal_nan=True) for other in arrays[1:])


def _own_look(turn: int, reference: bool, among_variants: bool) -> dict[str, Any]:
    if reference:
        return {"color": INK, "linestyle": DASHES[1 + turn % 3], "linewidth": 1.1, "zorder": 2.5}
    if among_variants:
        return {"color": MUTED, "linestyle": DASHES[turn % len(DASHES)], "linewidth": 1.0, "zorder": 1.9}
    return {"color": colour(turn), "linestyle": DASHES[turn // 8 % len(DASHES)]}
