"""The plots of a diagram that declares none."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from blockstep.blocks.protocol.errors import InputError, notify
from blockstep.blocks.protocol.scope import Scope
from blockstep.solver.model import Model
from blockstep.studies.metrics import Measure

from .panels import PANEL_TYPES, Panel
from .section import Plot

MOST_PANELS = 8


def panel(kind: str, **written: Any) -> Panel:
    return PANEL_TYPES[kind].read(written, Scope(), "the default plot")


def plot_of_log(model: Model, measures: Mapping[str, Measure], compared: bool = False) -> Plot:
    """A panel for each logged signal. One that a metric holds against another shares that one's panel."""
    if not model.log:
        raise InputError("there is nothing to plot.", "Name some signals under 'log'.", model.root.at)
    names = {str(tap): name for name, tap in reversed(model.log.items())}
    references: dict[str, str] = {}
    for measure in measures.values():
        signal, reference = (
            names.get(str(measure.probe.instance.sources.get(p))) for p in ("signal", "reference")
        )
        if signal and reference and signal not in references.values() and reference not in references:
            references.setdefault(signal, reference)
    shown = [name for name in model.log if name not in references.values()]
    if len(shown) > MOST_PANELS:
        notify(
            f"the plot shows the first {MOST_PANELS} of {len(shown)} signals. Choose others under 'plots'."
        )
    height = 1.5 if len(shown) == 1 else 1 if len(shown) < 4 else 0.7
    rows = [
        [panel("traces", signals=[name], reference=references.get(name), height=height)]
        for name in shown[:MOST_PANELS]
    ]
    families = list(dict.fromkeys(measure.metric for measure in measures.values()))[:3]
    if compared and families:
        rows.append([panel("bars", metrics=family) for family in families])
    return Plot("signals", rows, description="The logged signals against time.")
