"""HTML in which text stays text: tables and pictures for reports and notebooks."""

from __future__ import annotations

import base64
from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING

from blockstep.studies.outcome import Outcome
from blockstep.studies.study_outcome import StudyOutcome

from .panels.table import MOST_ROWS, cell_text
from .style import limit_text

if TYPE_CHECKING:
    from pandas import DataFrame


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
            f"{outcome.metrics[name]:.5g}",
            m.unit,
            limit_text(m.limit),
            verdicts[outcome.passed.get(name)],
        ]
        for name, m in outcome.measures.items()
    )
    return table(["Metric", "Value", "Unit", "Limit", "Result"], rows, numbers=[1])


def findings(study: StudyOutcome) -> list[Html]:
    """A study's summary, and the notes on it."""
    summary: DataFrame = next(iter(study.tables.values()), study.table)
    rows = ([cell_text(*item) for item in row.items()] for row in summary.head(MOST_ROWS).to_dict("records"))
    numbers = [k for k, kind in enumerate(summary.dtypes) if kind.kind in "fi"]
    cut = [f"These are the first {MOST_ROWS} of {len(summary)} rows."] * (len(summary) > MOST_ROWS)
    return [table(list(summary.columns), rows, numbers), *(tag("p", note) for note in [*cut, *study.notes])]
