"""How results show themselves in a notebook: their numbers, and their first plot."""

from __future__ import annotations

from blockstep.studies.outcome import Outcome
from blockstep.studies.study_outcome import StudyOutcome

from .figures import draw_runs, draw_study
from .markup import findings, metrics_table, picture, tag


def run_as_html(outcome: Outcome) -> str:
    parts = [metrics_table(outcome)] if outcome.metrics else []
    if outcome.model.log:
        parts.append(picture(draw_runs({"": outcome}).small_png(), "png", outcome.model.name))
    return tag("div", *parts)


def study_as_html(study: StudyOutcome) -> str:
    return tag("div", *findings(study), picture(draw_study(study).small_png(), "png", study.name))
