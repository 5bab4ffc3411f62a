"""A report: one HTML file that needs no other, with no script."""

from __future__ import annotations

import base64
import re
import shlex
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from blockstep.blocks.protocol.errors import InputError
from blockstep.solver.model import Model
from blockstep.studies.outcome import Outcome, slots

from .making import Plotter
from .section import Plot
from .style import limit_text


class Html(str):
    """Markup. Any other string is text, and `tag` escapes it."""


def tag(name: str, /, *parts: str, **attributes: str) -> Html:
    opening = "".join(f' {key.rstrip("_")}="{escape(value)}"' for key, value in attributes.items())
    inner = "".join(part if isinstance(part, Html) else escape(part) for part in parts)
    return Html(f"<{name}{opening}>" if name in ("img", "meta") else f"<{name}{opening}>{inner}</{name}>")


def table(header: Sequence[str], rows: Iterable[Sequence[str]], numbers: Sequence[int] = ()) -> Html:
    def line(kind: str, cells: Sequence[str]) -> Html:
        return tag(
            "tr", *(tag(kind, c, **{"class_": "number"} if k in numbers else {}) for k, c in enumerate(cells))
        )

    return tag("div", tag("table", line("th", header), *(line("td", row) for row in rows)), class_="wide")


def picture(content: bytes, kind: str, text: str) -> Html:
    source = f"data:image/{kind};base64,{base64.b64encode(content).decode()}"
    return tag("div", tag("img", src=source, alt=text), class_="wide")


def metrics_table(outcome: Outcome) -> Html:
    verdicts = {True: tag("span", "pass", class_="pass"), False: tag("span", "FAIL", class_="fail"), None: ""}
    rows = (
        [
            name,
            f"{outcome.metrics[name]:.4g}",
            m.unit,
            limit_text(m.limit),
            verdicts[outcome.passed.get(name)],
        ]
        for name, m in outcome.measures.items()
    )
    return table(["Metric", "Value", "Unit", "Limit", "Result"], rows, numbers=[1])


def report(plotter: Plotter, version: str, plugins: Sequence[Path] = (), studies: Sequence[str] = ()) -> str:
    """Run the diagram, and whatever its plots ask for. Of its studies, only those named are run."""
    from .drawing import draw

    model = plotter.model
    outcome = plotter.outcomes(Plot(model.name, []))[""]
    plots = [plot for plot in plotter.plots.values() if plot.study is None or plot.study in studies]
    sections = {
        "Metrics": [metrics_table(outcome)] if outcome.metrics else [],
        "Diagram": [picture(draw(model).svg().encode(), "svg+xml", f"The block diagram of {model.name}")],
        "Plots": [_figure(plotter, plot) for plot in plots],
        "Parameters": _parameters(model),
        "Repeat": _how_to_repeat(model, version, plugins, studies),
    }
    sections = {name: parts for name, parts in sections.items() if parts}
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", f"{model.name}: blockstep report"),
        tag("style", Html(Path(__file__).with_suffix(".css").read_text(encoding="utf-8"))),
    )
    links = tag("nav", *(tag("a", name, href=f"#{name.lower()}") for name in sections))
    header = tag("header", tag("h1", model.name), tag("p", model.root.description), _verdict(outcome), links)
    body = (tag("section", tag("h2", name), *parts, id=name.lower()) for name, parts in sections.items())
    return f"<!doctype html>\n{tag('html', head, tag('body', header, *body), lang='en')}\n"


def _verdict(outcome: Outcome) -> Html:
    failed, count = [name for name, passed in outcome.passed.items() if not passed], len(outcome.passed)
    if failed:
        return tag("div", f"Limits missed: {len(failed)} of {count} ({', '.join(failed)}).", class_="fail")
    return tag("div", f"Limits met: {count} of {count}.", class_="pass") if count else Html()


def _figure(plotter: Plotter, plot: Plot) -> Html:
    image = picture(plotter.draw(plot).small_png(), "png", plot.title or plot.name)
    return tag("figure", image, tag("figcaption", plot.description))


def _as_written(value: Any) -> str:
    return f"[{', '.join(map(_as_written, value))}]" if isinstance(value, list | tuple) else str(value)


def _numbers(value: Any) -> str:
    if np.size(value) > 24:
        return f"{' × '.join(map(str, np.shape(value)))} values"
    return f"[{', '.join(map(_numbers, value))}]" if np.ndim(value) else f"{value:.6g}"


def _parameters(model: Model) -> list[Html]:
    scope, rows = model.root.scope, []
    for name, (written, _) in scope.definitions.items():
        try:
            value = _numbers(scope[name])
        except InputError:  # a path or a word, which has no value but itself
            value = "" if written is None else _as_written(written)
        text = "" if written is None else _as_written(written)
        formula = text if text != value and re.search(r"[^-+\d.eE,\s\[\]]", text) else ""
        rows.append([name, value, "changed for this run" if name in model.request.set else formula])
    return [table(["Name", "Value", "From"], rows)] if rows else []


def _how_to_repeat(model: Model, version: str, plugins: Sequence[Path], studies: Sequence[str]) -> list[Html]:
    request, timeline = model.request, model.timeline
    options = [
        *(("--set", f"{name}={_as_written(value)}") for name, value in request.set.items()),
        *(("--use", f"{slot}={variant}") for slot, variant in request.use.items()),
        *(("--plugin", str(path)) for path in plugins),
        *(("--study", name) for name in studies),
    ]
    facts = {
        "blockstep": version,
        "Seed": f"{model.settings.seed:.0f}",
        "Solver": model.settings.method,
        "Step": f"{float(timeline.step):g} s",
        "Stop": f"{timeline.time(timeline.last):g} s",
        **{f"Slot {path}": slot.chosen for path, slot in slots(model).items()},
    }
    command = shlex.join(
        ["blockstep", "report", str(request.source), *(word for pair in options for word in pair)]
    )
    return [table(["Setting", "Value"], facts.items()), tag("pre", command)]
