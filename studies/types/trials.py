"""Repeated trials of a few cases."""

from __future__ import annotations

import numpy as np

from blockstep.blocks.protocol import Count, InputError, param
from blockstep.studies.bench import NOISE, Bench
from blockstep.studies.study import Findings, Study
from blockstep.studies.variation import Variation, factorial, shrunk


class Trials(Study, name="trials"):
    """Every combination of the parameters' values, many times: the mean and deviation of each metric"""

    runs: Count = param("For each combination. Each has its own noise", default=20)
    points: Count = param("The values of a range that gives no number of its own", default=5)

    def conduct(self, bench: Bench, varied: dict[str, Variation]) -> Findings:
        if NOISE in varied:
            raise InputError(f"trials vary {NOISE} themselves.", "Remove it, and set 'runs'.")
        sizes = shrunk({name: v.size(self.points) for name, v in varied.items()}, bench.runs)
        runs = max(1, bench.runs // int(np.prod([*sizes.values()]))) if bench.runs else self.runs
        cases = {name: varied[name].grid(size) for name, size in sizes.items()}
        table = bench.run(factorial(cases | {NOISE: np.arange(runs)}))
        groups = table.groupby(list(varied), sort=False)[list(bench.measures)]
        scores = groups.agg(["mean", "std"])
        scores.columns = [name if kind == "mean" else f"{name} ±" for name, kind in scores.columns]
        scores.insert(0, "runs", groups.count().min(axis=1))
        return Findings(
            {"scores": scores.reset_index()}, ["± is the standard deviation of the finished runs."]
        )
