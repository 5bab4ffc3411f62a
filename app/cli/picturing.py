"""The commands `plot`, `report` and `gallery`."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .options import DiagramName, Plugins, Set, Stop, Use, check_plot, load_diagram, load_plugins
from .terminal import print_table, progress_bars

Quick = Annotated[bool, Option("--quick", help="Cut large studies short. Their pictures say so.")]


def plot(
    diagram: DiagramName,
    name: Annotated[str | None, Argument(metavar="[NAME]", help="A plot. Left out, they are listed.")] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="A .png, .svg or .pdf; NAME.png if left out.")
    ] = None,
    set: Set = None,
    use: Use = None,
    stop: Stop = None,
    quick: Quick = False,
    plugins: Plugins = None,
) -> None:
    """Draw one of a diagram's plots, and run whatever it needs."""
    from blockstep.publishing.plotter import Plotter

    check_plot(out)
    with progress_bars() as bar:
        plotter = Plotter(load_diagram(diagram, set, use, plugins, stop)._model, bar, quick)
        if name is None and out is None:
            print_table(
                ["plot", "shows"], ([p.name, p.title or p.description] for p in plotter.plots.values())
            )
            return
        chosen = plotter.named(name)
        check_plot(out := out or Path(f"{chosen.plain_name}.png"))
        plotter.draw(chosen).save(out)
    print(f"Wrote {out}.")


def report(
    diagram: DiagramName,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="An .html file; left out, named as the diagram.")
    ] = None,
    studies: Annotated[
        list[str] | None, Option("--study", metavar="NAME", help="Run a study too, and add its plots.")
    ] = None,
    set: Set = None,
    use: Use = None,
    stop: Stop = None,
    plugins: Plugins = None,
) -> None:
    """Write one HTML file with a diagram's drawing, metrics, plots and parameters."""
    from blockstep import __version__
    from blockstep.gallery import report
    from blockstep.publishing.plotter import Plotter
    from blockstep.solver.run.saving import check_output, replacing

    model = load_diagram(diagram, set, use, plugins, stop)._model
    out = check_output(out or f"{model.name}.html", (".html", ".htm"))
    with progress_bars() as bar:
        page = report.report(Plotter(model, bar), __version__, plugins or (), studies or ())
    with replacing(out) as partial:
        partial.write_text(page, encoding="utf-8")
    print(f"Wrote {out}.")


def gallery(
    diagrams: Annotated[
        list[str] | None, Argument(metavar="[DIAGRAM]...", help="Left out, all the shipped diagrams.")
    ] = None,
    out: Annotated[Path, Option(metavar="DIR", help="The folder for README.md and plots/.")] = Path(
        "gallery"
    ),
    quick: Quick = False,
    plugins: Plugins = None,
) -> None:
    """Draw every diagram, plot and study, with a README that shows them."""
    from blockstep.blocks.protocol.errors import SimulationError
    from blockstep.publishing.collection import PICTURES, exhibits_of, render
    from blockstep.publishing.index import prepare, write_index

    load_plugins(plugins)
    exhibits = exhibits_of(diagrams)
    earlier = prepare(out)
    with progress_bars() as bar:
        render(exhibits, out / PICTURES, quick, plugins or (), bar("gallery"))
    write_index(exhibits, out, quick)
    files = {file for exhibit in exhibits for file in exhibit.files if file not in exhibit.failures}
    if not diagrams:  # the pictures of plots that are gone
        for file in earlier - {file for exhibit in exhibits for file in exhibit.files}:
            (out / PICTURES / file).unlink(missing_ok=True)
    for exhibit in exhibits:
        if exhibit.needs:
            print(f"notice: {exhibit.name} has no pictures, since it needs your data.", file=sys.stderr)
    size = sum((out / PICTURES / file).stat().st_size for file in files)
    print(f"Wrote {out / 'README.md'} and {len(files)} pictures ({size / 1e6:.1f} MB).")
    if failures := [f"{file}: {error}" for exhibit in exhibits for file, error in exhibit.failures.items()]:
        raise SimulationError("\n".join(["some pictures could not be drawn.", *failures]))
