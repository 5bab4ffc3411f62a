"""Signals against time."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from blockstep.blocks.protocol import Flag, Positive, param
from blockstep.blocks.protocol.kinds import Written
from blockstep.gallery.inset import add_inset, frame_inset, is_clear
from blockstep.gallery.signals import Run
from blockstep.gallery.style import FAINT, MUTED, SHADE, colour, logarithmic, say
from blockstep.gallery.thinning import envelope, thin
from blockstep.solver.model import Model
from blockstep.studies.metrics import Measure, read_zones

from .common import Limited, OfSignals, Span, Windowed, samples_in, span_of
from .curves import Curve, curves
from .panel import Cell, Shown, labelled, listed, require

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class AgainstTime(Windowed, Limited):
    zones: Written = param("The zones to shade; left out, all of them", default=None)
    band: Written = param("The half-width of a band of uncertainty, such as 3 * sqrt(P[0])", default=None)

    def check_against(self, model: Model, measures: Mapping[str, Measure]) -> None:
        super().check_against(model, measures)
        for zone in listed(self.zones):
            require(zone, read_zones(model), "zone")

    def span(self, shown: Shown, written: Any) -> Span:
        """The part of a span that the runs cover, or the span itself if they cover none of it."""
        start, end = span_of(shown.first.model, written)
        last = max(run.time[-1] for run in shown.runs.values())
        return (max(start, 0), min(end, last)) if start < last else (start, min(end, 2 * start + 1))

    def time_axis(self, axes: Axes, model: Model, span: Span, named: bool = True) -> None:
        scale, unit = (1e6, "µs") if span[1] < 1e-3 else (1e3, "ms") if span[1] < 0.1 else (1, "s")
        axes.set(xlim=span, xlabel=f"Time ({unit})")
        axes.xaxis.set_major_formatter(lambda value, _: f"{value * scale:.10g}")
        for name, (start, end) in read_zones(model).items():
            start, end = max(start, span[0]), min(end, span[1])
            if start >= end or (start, end) == span or not (self.zones is None or name in listed(self.zones)):
                continue
            axes.axvspan(start, end, color=SHADE, linewidth=0, zorder=0.3)
            if named:
                _name_zone(axes, name, (end - start) / (span[1] - span[0]), (start + end) / 2)

    def draw_band(self, axes: Axes, run: Run, middle: Any, span: Span, shade: str) -> dict[str, Any]:
        label, written = next(iter(labelled(self.band).items()), ("", None))
        if written is None or not len(rows := run.rows(written)):
            return {}
        kept = samples_in(run.time, span, 1)
        edges = envelope(run.time[kept], (middle - rows[0])[kept], (middle + rows[0])[kept])
        view = axes.dataLim.frozen()
        area = axes.fill_between(*edges, color=shade, alpha=0.2, linewidth=0, zorder=1)
        axes.dataLim.set(view)  # a filter's first, huge variance must not set the scale
        if len(usual := rows[0][kept][np.isfinite(rows[0][kept])]) and np.isfinite(view.intervaly).all():
            reach = np.minimum(rows[0], 1.5 * np.percentile(usual, 90))
            for edge in (np.nanmin((middle - reach)[kept]), np.nanmax((middle + reach)[kept])):
                axes.update_datalim([(span[0], edge)])
        return {f"± {label}": area}


def _name_zone(axes: Axes, name: str, share: float, middle: float) -> None:
    """At the bottom, or else wherever no curve crosses it."""
    from matplotlib.transforms import Bbox

    upright = share < 0.012 * len(name)
    half, tall = (0.008, 0.04 * len(name)) if upright else (0.006 * len(name), 0.09)
    x = np.interp(middle, axes.get_xlim(), [0, 1])
    places = [
        (0.02, "bottom", 0.02),
        (0.98, "top", 0.98 - tall),
        (0.1, "bottom", 0.1),
        (0.9, "top", 0.9 - tall),
    ]
    free = (p for p in places if is_clear(axes, Bbox.from_bounds(x - half, p[2], 2 * half, tall)))
    y, side, _ = next(free, places[0])
    look: dict[str, Any] = {"ha": "center", "va": side, "size": 8, "color": MUTED, "in_layout": False}
    axes.text(
        middle, y, name, transform=axes.get_xaxis_transform(), rotation=90 * upright, gid="zone", **look
    )


def draw_curves(axes: Axes, drawn: list[Curve], span: Span) -> dict[str, Any]:
    """Gives the entries of the legend. A sampled signal is drawn as the staircase that it is."""
    entries = {}
    for curve in drawn:
        kept = samples_in(curve.run.time, span, 1)
        time, values = thin(curve.run.time[kept], curve.values[kept])
        whole = len(time) == len(curve.values[kept])
        held = whole and len(time) > 1 and curve.run.period(curve.written) >= 0.999 * (time[1] - time[0])
        look: Any = {"drawstyle": "steps-post" if held else "default", "linewidth": 1.3 if whole else 1.0}
        entries[curve.label] = axes.plot(time, values, **look | curve.look)[0]
    if not any(np.isfinite(line.get_ydata()).any() for line in entries.values()):
        say(axes, "No samples in this span of time" if drawn else "This variant lacks the signal")
    return entries


class Traces(AgainstTime, OfSignals, name="traces"):
    """Signals against time, with zones, a zoomed inset, a band of uncertainty and limits"""

    zoom: Written = param("[start, end], or a zone, to enlarge in an inset", default=None, unit="s")
    log: Flag = param("Makes the axis logarithmic", default=False)

    def signals_read(self) -> list[Any]:
        return [*super().signals_read(), *labelled(self.band).values()]

    def check_against(self, model: Model, measures: Mapping[str, Measure]) -> None:
        super().check_against(model, measures)
        span_of(model, self.zoom)

    def inches(self, shown: Shown) -> float:
        return 2.2 if self.zoom is None else 3.2

    def draw(self, cell: Cell, shown: Shown) -> None:
        axes, span = cell.axes(), self.span(shown, self.window)
        own = curves(shown, labelled(self.signals))
        drawn = [*curves(shown, labelled(self.reference), reference=True), *own]
        entries = self._draw(axes, drawn, own, span) | self.mark_limit(axes)
        self.finish(axes, ", ".join(labelled(self.signals)) if len(labelled(self.signals)) < 3 else "")
        self.time_axis(axes, shown.first.model, span)
        cell.legend(axes, entries if len(entries) > 1 else {})
        if self.zoom is not None and (zoom := self.span(shown, self.zoom))[0] < span[1]:
            inset = add_inset(axes)
            self._draw(inset, drawn, own, zoom)
            self.time_axis(inset, shown.first.model, zoom, named=False)
            frame_inset(axes, inset)

    def _draw(self, axes: Axes, drawn: list[Curve], own: list[Curve], span: Span) -> dict[str, Any]:
        if self.log:
            logarithmic(axes, "y")
        entries = draw_curves(axes, drawn, span)
        for curve in own:
            if curve is next(other for other in own if other.run is curve.run):
                entries |= self.draw_band(axes, curve.run, curve.values, span, curve.look["color"])
        return entries


class Error(AgainstTime, name="error"):
    """signal - reference against time, with its limits. Compared variants get a small panel each"""

    signal: Written = param("The estimate")
    reference: Written = param("The true signal")
    relative: Flag = param("Gives it in % of the reference", default=False)
    average: Positive | None = param("Draws the mean over this time on top", default=None, unit="s")

    def signals_read(self) -> list[Any]:
        return [self.signal, self.reference, *labelled(self.band).values()]

    def inches(self, shown: Shown) -> float:
        return 2.1 if len(shown.runs) == 1 else 0.75 + 1.45 * -(-len(shown.runs) // _across(len(shown.runs)))

    def draw(self, cell: Cell, shown: Shown) -> None:
        span, count = self.span(shown, self.window), len(shown.runs)
        across = _across(count)
        grid = cell.grid(count, across, sharex=True, sharey=True) if count > 1 else [cell.axes()]
        for k, (axes, (name, run)) in enumerate(zip(grid, shown.runs.items(), strict=True)):
            axes.axhline(0, color=FAINT, linewidth=0.8)
            errors = self._errors(run, k)
            if self.average is not None:
                draw_curves(axes, [c._replace(look=c.look | {"alpha": 0.3}) for c in errors], span)
                errors = [self._averaged(curve) for curve in errors]
            entries = draw_curves(axes, errors, span)
            if len(errors) == 1:
                entries = {f"mean over {self.average:g} s": entries.popitem()[1]} if self.average else {}
            entries |= self.draw_band(axes, run, 0.0, span, colour(k)) | self.mark_limit(axes)
            self.time_axis(axes, run.model, span, named=False)
            self.finish(axes, "Error", "%" if self.relative else "")
            if count == 1:
                cell.legend(axes, entries)
                continue
            axes.set_title(name, size=9, pad=4)
            axes.locator_params("x", nbins=4)
            axes.set(ylabel="" if k % across else axes.get_ylabel())
            axes.set(xlabel="" if k + across < count else axes.get_xlabel())
        if count > 1:
            # One key serves all the variants, so it has none of their colours.
            plain = (
                grid[0].plot([], [], color=MUTED)[0],
                grid[0].fill([], [], color=MUTED, alpha=0.2, lw=0)[0],
            )
            marks = {"mean over": plain[0], "±": plain[1]}
            cell.caption(
                grid[0],
                {k: next((m for w, m in marks.items() if k.startswith(w)), v) for k, v in entries.items()},
            )

    def _averaged(self, curve: Curve) -> Curve:
        import pandas as pd

        time = curve.run.time
        count = min(max(round(self.average / (time[1] - time[0])), 1), len(time)) if len(time) > 1 else 1
        means = pd.Series(curve.values).rolling(count, center=True).mean().to_numpy()
        return curve._replace(values=means, look=curve.look | {"linewidth": 1.5})

    def _errors(self, run: Run, position: int) -> list[Curve]:
        signal, reference = run.paired(self.signal, self.reference)
        if not len(signal):
            return []
        errors = signal - reference
        if self.relative:
            errors = 100 * errors / np.where(reference == 0, np.nan, reference)
        finer = min(self.signal, self.reference, key=run.period)
        return [
            Curve(
                f"{self.signal}[{k}]",
                run,
                finer,
                row,
                {"color": colour(position + k), "linewidth": 0.8},
                run.time,
            )
            for k, row in enumerate(errors)
        ]


def _across(count: int) -> int:
    """Small panels in a row: up to six, in rows that are equally full."""
    return -(-count // -(-count // 6))
