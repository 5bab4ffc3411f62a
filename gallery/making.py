"""Running what a plot asks for, and drawing it."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from blockstep.solver.model import Model, Request, build
from blockstep.solver.run.single import Progress
from blockstep.studies.conducting import Options, conduct
from blockstep.studies.metrics import read_metrics
from blockstep.studies.outcome import Outcome, compare, measure
from blockstep.studies.study import declared, read_study
from blockstep.studies.study_outcome import StudyOutcome

from .defaults import plot_of_log, plot_of_study
from .figures import figure_of_runs, figure_of_study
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
        self.plots = _with_defaults(model)
        self._kept: dict[str, Any] = {}

    def named(self, name: str | None) -> Plot:
        """With no name, the first plot."""
        if name is None:
            return next(iter(self.plots.values()), None) or plot_of_log(self.model, {})
        require(name, self.plots, "plot")
        return self.plots[name]

    def draw(self, plot: Plot) -> Sheet:
        with about(f"plot '{plot.name}'", plot.at):
            if plot.study is None:
                return figure_of_runs(plot, self.outcomes(plot), plot.compare)
            return figure_of_study(plot, self.study(plot), ["drawn with --quick"] * self.quick)

    def outcomes(self, plot: Plot) -> dict[str, Outcome]:
        found: dict[str, Outcome] = self._shared(plot, self._run)
        return found

    def study(self, plot: Plot) -> StudyOutcome:
        found: StudyOutcome = self._shared(plot, self._conduct)
        return found

    def _shared(self, plot: Plot, work: Callable[[Plot, Model], Any]) -> Any:
        if plot.source not in self._kept:
            self._kept.clear()
            asked = self.model.request  # the user's changes stand over those of the plot
            own = Request(asked.source, plot.set, plot.use).changed(asked.set, asked.use)
            self._kept[plot.source] = work(plot, build(own) if plot.set or plot.use else self.model)
        return self._kept[plot.source]

    def _run(self, plot: Plot, model: Model) -> dict[str, Outcome]:
        if plot.compare:
            return compare(model, plot.compare, self.progress_of)
        return {"": measure(model, self.progress_of(plot.name) if self.progress_of else None)}

    def _conduct(self, plot: Plot, model: Model) -> StudyOutcome:
        name = str(plot.study)
        most = min(other.quick for other in (plot, *self.plots.values()) if other.study == name)
        runs = min(most, getattr(read_study(model, name), "runs", most)) if self.quick else None
        return conduct(model, name, Options(runs), self.progress_of(name) if self.progress_of else None)


def _with_defaults(model: Model) -> dict[str, Plot]:
    """The declared plots, with a default for the log and for each study if they have none."""
    measures = read_metrics(model)
    plots = read_plots(model, measures)
    if model.log and all(plot.study for plot in plots.values()):
        plots = {"signals": plot_of_log(model, measures), **plots}
    shown = {plot.study for plot in plots.values()}
    for study in (name for name in declared(model) if name not in shown):
        name = f"{study}_study" if study in plots else str(study)
        plots[name] = plot_of_study(model, study, name)
    return plots
