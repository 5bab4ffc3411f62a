"""Metrics as grouped bars."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from blockstep.blocks.protocol import Flag, ParameterError, param
from blockstep.blocks.protocol.kinds import Written
from blockstep.gallery.style import FAINT, INK, LIMIT, aligned, colour, logarithmic, short
from blockstep.solver.model import Model
from blockstep.studies.metrics import Measure

from .panel import Cell, Panel, Shown, listed, metrics_named


class Bars(Panel, name="bars"):
    """Metrics as bars against their limits: a group for each metric, and a bar for each variant"""

    metrics: Written = param("A metric or a list; one with zones stands for all of them")
    log: Flag = param("Makes the axis logarithmic", default=False)

    def check(self) -> None:
        super().check()
        if not listed(self.metrics):
            raise ParameterError("metrics", "it has no metrics.", "Name one, as in 'metrics: [error]'.")

    def check_against(self, model: Model, measures: Mapping[str, Measure]) -> None:
        metrics_named(self.metrics, measures)

    def inches(self, shown: Shown) -> float:
        return 2.3

    def draw(self, cell: Cell, shown: Shown) -> None:
        axes, known = cell.axes(), shown.first.outcome.measures
        measures = {name: known[name] for name in metrics_named(self.metrics, known)}
        values = {name: [run.outcome.metrics[m] for m in measures] for name, run in shown.runs.items()}
        entries: dict[str, Any] = {}
        width = min(0.8 / len(values), 0.4)
        room = (cell.inches - 0.8) * width / len(measures)
        labels = [*map(short, np.ravel([*values.values()]))]
        if not self.log and len({measure.metric for measure in measures.values()}) == 1:
            labels = aligned(np.ravel([*values.values()]))
        if self.log:
            logarithmic(axes, "y")
        for k, (name, heights) in enumerate(values.items()):
            places = np.arange(len(measures)) + width * (k - (len(values) - 1) / 2)
            finite = np.where(np.isfinite(heights), heights, np.nan)
            bars = axes.bar(places, finite, 0.9 * width, color=colour(k))
            if room > 0.12:
                texts = labels[k * len(measures) : (k + 1) * len(measures)]
                axes.bar_label(bars, texts, size=7.5, padding=2, color=INK, rotation=90 * (room < 0.42))
            if len(values) > 1 and not any(name in label for keys in cell.legends for label, _ in keys):
                entries[name] = bars[0]
        for k, measure in enumerate(measures.values()):
            for bound in filter(np.isfinite, measure.limit or ()):
                entries["limit"] = axes.plot([k - 0.5, k + 0.5], [bound] * 2, color=LIMIT, linewidth=1)[0]
        if not self.log:
            axes.axhline(0, color=FAINT, linewidth=0.8)
        families, units = {m.metric for m in measures.values()}, {m.unit for m in measures.values()}
        names = [m.zone if m.zone and len(families) == 1 else name for name, m in measures.items()]
        axes.set_xticks(range(len(names)), names)
        axes.set_xlim(-0.5, len(names) - 0.5)
        axes.grid(False, axis="x")
        axes.margins(y=0.3 if 0.12 < room < 0.42 else 0.12)
        self.finish(
            axes, families.pop() if len(families) == 1 else "", units.pop() if len(units) == 1 else ""
        )
        cell.legend(axes, entries if len(entries) > 1 else {})
