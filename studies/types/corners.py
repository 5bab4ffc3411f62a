"""Corner analysis."""

from __future__ import annotations

import math
from typing import Any

from blockstep.blocks.protocol import notify
from blockstep.studies.bench import Bench
from blockstep.studies.margins import extremes, usage
from blockstep.studies.study import Findings, Study
from blockstep.studies.variation import Variation, column, factorial


def corner_runs(varied: dict[str, Variation], most: int | None = None) -> dict[str, Any]:
    """Every corner. If they are more than `most`, the nominal levels are left out."""
    levels = {name: variation.corners() for name, variation in varied.items()}
    if most and math.prod(map(len, levels.values())) > most and any("nominal" in v for v in levels.values()):
        notify("to save runs, the corners are low and high alone.")
        levels = {name: {k: v for k, v in own.items() if k != "nominal"} for name, own in levels.items()}
    return factorial({name: column(list(own.values())) for name, own in levels.items()})


def corner_name(varied: dict[str, Variation], row: Any) -> str:
    """Such as `gain high, tau low`."""
    named = {n: next(k for k, v in varied[n].corners().items() if v == row[n]) for n in varied}
    return ", ".join(f"{name} {level}" for name, level in named.items() if level != "nominal") or "nominal"


class Corners(Study, name="corners"):
    """Every combination of low, nominal and high, with the worst for each metric named"""

    def conduct(self, bench: Bench, varied: dict[str, Variation]) -> Findings:
        table = bench.run(self.with_noise(corner_runs(varied, bench.runs)))
        worst = extremes(table, bench.measures)
        worst["corner"] = [corner_name(varied, table.loc[run]) for run in worst["run"]]
        limits = [measure.limit for measure in bench.measures.values()]
        used = {k: float(usage(worst["worst"][k], limit)) for k, limit in enumerate(limits) if limit}
        if not used:
            return Findings({"extremes": worst})
        row = worst.loc[max(used, key=lambda k: used[k])]
        value = f"{row['worst']:.4g} {row['unit']}".strip()
        note = f"The worst case is run {row['run']} ({row['corner']}): {row['metric']} is {value}."
        return Findings({"extremes": worst}, [note])
