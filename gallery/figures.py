"""From a plot and its runs to a figure."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from blockstep.solver.model import Model
from blockstep.studies.outcome import Outcome

from .defaults import plot_of_log
from .panels import Cell, Shown
from .panels.panel import require
from .panels.traces import AgainstTime
from .section import Plot, read_plots
from .signals import Run
from .style import WIDTH

if TYPE_CHECKING:
    from .sheet import Sheet


def draw_runs(outcomes: Mapping[str, Outcome], name: str | None = None, slot: str | None = None) -> Sheet:
    """The figure of one run, or of the variants of `slot`: the named plot, or else the first that fits."""
    first = next(iter(outcomes.values()))
    plots = read_plots(first.model, first.measures)
    if name is not None:
        require(name, plots, "plot")
        plot = plots[name]
    else:
        plain = [plot for plot in plots.values() if not (plot.set or plot.use or plot.compare)]
        fitting = [plot for plot in plots.values() if slot and plot.compare == slot] or plain
        plot = fitting[0] if fitting else plot_of_log(first.model, first.measures, len(outcomes) > 1)
    return draw(plot, shown_of(plot, outcomes), first.model, changes_in(first.model, but=slot))


def shown_of(plot: Plot, outcomes: Mapping[str, Outcome]) -> Shown:
    return Shown({name: Run(outcome, plot.signals_read()) for name, outcome in outcomes.items()})


def changes_in(model: Model, but: str | None = None) -> list[str]:
    """What `--set` and `--use` have changed, in words."""
    changes = {**{k: v for k, v in model.request.use.items() if k != but}, **model.request.set}
    return [f"{name} = {str(value)[:60]}" for name, value in changes.items()]


def draw(plot: Plot, shown: Shown, model: Model, notes: list[str]) -> Sheet:
    """`notes` go in the small print under the title."""
    from .sheet import new_sheet

    heights = [max(panel.inches(shown) * float(panel.height) for panel in row) for row in plot.rows]
    if len(heights) == 1:
        heights = [max(heights[0], 3.4 * float(plot.panels[0].height) ** 0.5)]
    note = " · ".join([*([model.name] if plot.title else []), *notes])
    with new_sheet(sum(heights), plot.title or model.name, note) as sheet:
        grid = sheet.add_gridspec(len(heights), height_ratios=[height - 0.45 for height in heights])
        legends: list[Any] = []
        timed = []
        for k, row in enumerate(plot.rows):
            places = [grid[k]] if len(row) == 1 else grid[k].subgridspec(1, len(row))
            before = len(sheet.axes)
            for j, panel in enumerate(row):
                panel.draw(Cell(sheet, places[j], WIDTH / len(row), legends), shown)
            alone = len(sheet.axes) == before + 1 and isinstance(row[0], AgainstTime)
            timed.append(sheet.axes[-1] if alone else None)
        for upper, lower in pairwise(timed):
            if upper and lower and upper.get_xlim() == lower.get_xlim():
                upper.set_xlabel("")
                upper.tick_params(labelbottom=False)
                for text in [text for text in lower.texts if text.get_gid() == "zone"]:
                    text.remove()
        sheet.align_ylabels([axes for axes in timed if axes])
    return sheet
