"""Grid sweeps."""

from __future__ import annotations

from blockstep.blocks.protocol import Count, param
from blockstep.studies.bench import Bench
from blockstep.studies.margins import extremes
from blockstep.studies.study import Findings, Study
from blockstep.studies.variation import Variation, factorial, shrunk

MOST_SHOWN = 30


class Sweep(Study, name="sweep"):
    """Every combination of the parameters' values"""

    points: Count = param("The values of a range that gives no number of its own", default=11)

    def conduct(self, bench: Bench, varied: dict[str, Variation]) -> Findings:
        sizes = shrunk({name: v.size(self.points) for name, v in varied.items()}, bench.runs)
        table = bench.run(
            self.with_noise(factorial({name: varied[name].grid(n) for name, n in sizes.items()}))
        )
        tables = {"extremes": extremes(table, bench.measures)}
        if len(table) <= MOST_SHOWN:
            tables["runs"] = table[[*varied, *bench.measures, "passed"]].reset_index()
        return Findings(tables)
