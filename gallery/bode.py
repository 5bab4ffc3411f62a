"""Bode plots."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .style import DASHES, FAINT, WIDTH, add_legend, colour, logarithmic

if TYPE_CHECKING:
    from .sheet import Sheet


def bode(
    frequencies: Any, responses: Mapping[tuple[str, str], Any], title: str = "Frequency response"
) -> Sheet:
    """Gain and phase against `frequencies` in Hz, of complex responses by (input, output)."""
    from matplotlib.ticker import MultipleLocator

    from .sheet import new_sheet

    with new_sheet(5.0, title) as sheet:
        gain, phase = sheet.subplots(2, sharex=True)
        entries = {}
        for k, ((source, target), response) in enumerate(responses.items()):
            response = np.where(np.asarray(response) == 0, np.nan, response)  # no path, so no curve
            angle, known = np.angle(response), np.isfinite(response)
            angle[known] = np.unwrap(angle[known])
            look = {"color": colour(k), "linestyle": DASHES[k // 8 % len(DASHES)]}
            label = f"{source} → {target}{'' if known.any() else ' (zero)'}"
            entries[label] = gain.plot(frequencies, 20 * np.log10(abs(response)), **look)[0]
            phase.plot(frequencies, np.degrees(angle), **look)
        logarithmic(phase, "x")
        for axes, least in ((gain, 6), (phase, 50)):
            low, high = axes.get_ylim()
            spare = max(least - (high - low), 0) / 2
            axes.set_ylim(low - spare, high + spare)
            axes.grid(which="minor", axis="x", linewidth=0.4)
            axes.margins(x=0)
        gain.axhline(0, color=FAINT, linewidth=0.8, zorder=1)
        steps = (15, 45, 90, 180, 360)
        if step := next((step for step in steps if np.ptp(phase.get_ylim()) < 7 * step), None):
            phase.yaxis.set_major_locator(MultipleLocator(step))
        gain.set_ylabel("Gain (dB)")
        phase.set(xlabel="Frequency (Hz)", ylabel="Phase (°)")
        add_legend(gain, entries, WIDTH - 1)
        sheet.align_ylabels()
    return sheet
