"""The commands `run` and `compare`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from .observing import cost_rows
from .options import DiagramName, Json, Plot, Plugins, Set, Stop, Use, check_plot, load_diagram
from .terminal import number, print_json, print_table, progress_bars

if TYPE_CHECKING:
    from blockstep.diagram import Diagram
    from blockstep.result import Result
    from blockstep.studies.outcome import Outcome


def run(
    diagram: DiagramName,
    set: Set = None,
    use: Use = None,
    stop: Stop = None,
    out: Annotated[Path | None, Option(metavar="FILE", help="Save the log as .csv, .npz or .mat.")] = None,
    plot: Plot = None,
    json: Json = False,
    plugins: Plugins = None,
) -> None:
    """Simulate a diagram and print its metrics."""
    check_outputs(out, plot)
    run_and_show(load_diagram(diagram, set, use, plugins, stop), diagram, out, plot, json)


def check_outputs(out: Path | None, plot: Path | None) -> None:
    from blockstep.solver.run.saving import WRITERS, check_output

    if out:
        check_output(out, WRITERS)
    check_plot(plot)


def run_and_show(loaded: Diagram, label: str, out: Path | None, plot: Path | None, json: bool) -> Result:
    with progress_bars() as bar:
        result = loaded.run(progress=bar(label))
    if out:
        result.save(out)
    if json:
        print_json(_summary(result._outcome))
    elif result.metrics:
        _print_metrics({"value": result._outcome})
    else:
        last = ([name, number(values[-1])] for name, values in result.columns().items())
        print_table(["signal", "last value"], last, right=[1])
    if plot:
        result.plot(plot)
    return result


def compare(
    diagram: DiagramName,
    slot: Annotated[str, Argument(metavar="SLOT", help="The swappable block, such as observer.")],
    set: Set = None,
    use: Use = None,
    stop: Stop = None,
    plot: Plot = None,
    json: Json = False,
    plugins: Plugins = None,
) -> None:
    """Run every variant of a slot on the same plant and noise."""
    from blockstep.solver.compile.cost import cost_of
    from blockstep.studies import outcome

    check_plot(plot)
    loaded = load_diagram(diagram, set, use, plugins, stop)
    with progress_bars() as bar:
        outcomes = outcome.compare(loaded._model, slot, bar)
    costs = {name: cost_of(run.model, slot.replace(".", "/")) for name, run in outcomes.items()}
    if json:
        print_json({name: _summary(run) | costs[name]._asdict() for name, run in outcomes.items()})
    else:
        _print_metrics(outcomes, cost_rows(costs))
    if plot:
        from blockstep.gallery.figures import draw_runs

        draw_runs(outcomes, slot=slot).save(plot)


def _summary(outcome: Outcome) -> dict[str, Any]:
    return {"metrics": outcome.metrics, "passed": outcome.passed}


def _print_metrics(outcomes: dict[str, Outcome], more: Sequence[list[str]] = ()) -> None:
    """A row for each metric, and a column for each run."""
    rows = []
    for name, measure in next(iter(outcomes.values())).measures.items():
        marks = {True: " ok  ", False: " FAIL", None: "     "}
        cells = [number(run.metrics[name]) + marks[run.passed.get(name)] for run in outcomes.values()]
        limits = dict.fromkeys(str(run.measures[name].limit or "") for run in outcomes.values())
        rows.append([name, measure.unit, " | ".join(limits), *cells])
    header = ["metric", "unit", "limit", *(f"{name}     " for name in outcomes)]
    print_table(header, [*rows, *more], right=range(3, len(header)))
