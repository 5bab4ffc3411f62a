"""Running what a plot asks for, and drawing it."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from blockstep.solver.model import Model, Request, build
from blockstep.solver.run.single import Progress
from blockstep.studies.metrics import read_metrics
from blockstep.studies.outcome import Outcome, compare, measure

from .defaults import plot_of_log
from .figures import changes_in, draw, shown_of
from .panels.panel import require
from .section import Plot, about, read_plots

if TYPE_CHECKING:
    from .sheet import Sheet


class Plotter:
    """Draws a diagram's plots. Those that ask for the same runs share them, if drawn one after another."""

    def __init__(
        self, model: Model, progress_of: Callable[[str], Progress] | None = None, quick: bool = False
    ) -> None:
        self.model, self.progress_of, self.quick = model, progress_of, quick
        measures = read_metrics(model)
        self.plots = read_plots(model, measures)
        if not self.plots and model.log:
            self.plots = {"signals": plot_of_log(model, measures)}
        self._kept: dict[str, dict[str, Outcome]] = {}

    def named(self, name: str | None) -> Plot:
        """With no name, the first plot."""
        if name is None:
            return next(iter(self.plots.values()), None) or plot_of_log(self.model, {})
        require(name, self.plots, "plot")
        return self.plots[name]

    def draw(self, plot: Plot) -> Sheet:
        with about(f"plot '{plot.name}'", plot.at):
            outcomes = self.outcomes(plot)
            model = next(iter(outcomes.values())).model
            return draw(plot, shown_of(plot, outcomes), model, changes_in(model, but=plot.compare))

    def outcomes(self, plot: Plot) -> dict[str, Outcome]:
        if plot.source not in self._kept:
            self._kept.clear()
            model = self._model_for(plot)
            if plot.compare:
                self._kept[plot.source] = compare(model, plot.compare, self.progress_of)
            else:
                progress = self.progress_of(plot.name) if self.progress_of else None
                self._kept[plot.source] = {"": measure(model, progress)}
        return self._kept[plot.source]

    def _model_for(self, plot: Plot) -> Model:
        """The user's own changes stand over those of the plot."""
        if not plot.set and not plot.use:
            return self.model
        asked = self.model.request
        return build(Request(asked.source, plot.set, plot.use).changed(asked.set, asked.use))
