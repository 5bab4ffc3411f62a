"""The one style: colours, type, and how axes, legends and limits look."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, then two of Tol's: readers with any common colour blindness can tell them apart.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#332288", "#999933")
DASHES = ("-", "--", ":", "-.")
INK, MUTED, FAINT, SHADE = "#1F2933", "#616E7C", "#C3CAD3", "#E9EDF2"
LIMIT, PALE = "#A4161A", "#BFD4E6"
WIDTH = 9.0  # inches

SETTINGS: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": FAINT,
    "axes.formatter.limits": (-4, 6),
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.labelcolor": INK,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 9.5,
    "axes.titleweight": "bold",
    "figure.constrained_layout.h_pad": 0.07,
    "figure.constrained_layout.w_pad": 0.07,
    "font.size": 9,
    "grid.color": SHADE,
    "legend.columnspacing": 1.3,
    "legend.fontsize": 8.5,
    "legend.frameon": False,
    "legend.handlelength": 1.6,
    "legend.handletextpad": 0.5,
    "lines.linewidth": 1.3,
    "pdf.fonttype": 42,
    "savefig.dpi": 130,
    "svg.fonttype": "none",
    "svg.hashsalt": "blockstep",
    "text.color": INK,
    "text.parse_math": False,  # a $ in a name is a dollar sign
    **{f"{axis}tick.color": FAINT for axis in "xy"},
    **{f"{axis}tick.labelcolor": MUTED for axis in "xy"},
    **{f"{axis}tick.labelsize": 8.5 for axis in "xy"},
}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def colour(position: int) -> str:
    return COLOURS[position % len(COLOURS)]


def titled(label: str, unit: str) -> str:
    return f"{label} ({unit})" if label and unit else label or unit


def short(value: float) -> str:
    """Three significant digits, with a true minus sign."""
    text = f"{value:,.0f}" if 1e3 <= abs(value) < 1e6 else f"{value:.3g}"
    return text.replace("e-0", "e-").replace("e+0", "e").replace("e+", "e").replace("-", "−")


def aligned(values: Iterable[float]) -> list[str]:
    """Numbers that are read together, all to the decimals that give the largest three digits."""
    values = list(values)
    largest = max((abs(value) for value in values if math.isfinite(value)), default=0)
    if not 1e-2 <= largest < 1e6:
        return [short(value) for value in values]
    decimals = max(2 - math.floor(math.log10(largest)), 0) - (largest < 1)
    return [f"{value:z,.{decimals}f}".replace("-", "−") for value in values]


def logarithmic(axes: Axes, which: str) -> None:
    """A logarithmic x or y axis. Its labels are plain text, since the style turns TeX off."""
    getattr(axes, f"set_{which}scale")("log")
    axis = getattr(axes, f"{which}axis")

    def major(value: float, position: int) -> str:
        low, high = sorted(axis.get_view_interval())
        if (low > 2e-4 and high < 9e4) or value <= 0 or high < 4 * low:
            return f"{value:g}"
        digits, power = f"{value:.0e}".split("e")
        return f"{digits}·" * (digits != "1") + "10" + str(int(power)).translate(_RAISED)

    def minor(value: float, position: int) -> str:
        low, high = sorted(axis.get_view_interval())
        return major(value, position) * bool(high < 4 * low or (high < 40 * low and f"{value:e}"[0] in "25"))

    axis.set_major_formatter(major)
    axis.set_minor_formatter(minor)


def limit_text(limit: object) -> str:
    return str(limit or "").replace("<=", "≤").replace(">=", "≥")


def draw_limit(axes: Axes, limit: Iterable[float], upright: bool = False) -> Any:
    """A line at each finite bound. Gives one of them, for the legend."""
    draw = axes.axvline if upright else axes.axhline
    lines = [draw(bound, color=LIMIT, linewidth=1, zorder=3) for bound in limit if math.isfinite(bound)]
    return lines[0] if lines else None


def _width(widths: list[float], rows: int) -> float:
    return sum(max(widths[k : k + rows]) for k in range(0, len(widths), rows))


def add_legend(axes: Axes, entries: Mapping[str, Any], inches: float, over_title: bool = False) -> None:
    """A legend above the axes, where it hides no data, in as many rows as `inches` of width need."""
    if not entries:
        return
    widths = [0.42 + 0.068 * len(label) for label in entries]
    rows = next((n for n in range(1, len(widths)) if _width(widths, n) < inches), len(widths))
    legend = axes.legend(
        list(entries.values()),
        ["-"] * len(entries),  # matplotlib would drop a label that starts with _
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=math.ceil(len(widths) / rows),
        borderaxespad=0.3,
        borderpad=0,
    )
    for text, label in zip(legend.get_texts(), entries, strict=True):
        text.set_text(label)
    for line in legend.get_lines():
        line.set(linewidth=max(line.get_linewidth(), 1.8), alpha=1)
    if not over_title:
        axes.set_title(axes.get_title("left"), pad=7 + 13 * rows)
        return
    from matplotlib.transforms import offset_copy

    # It may be wider than its axes, so an empty text claims its room in the layout.
    lift = 14 * bool(axes.get_title("left")) + 12 * any(text.get_gid() == "subtitle" for text in axes.texts)
    above = offset_copy(axes.transAxes, axes.figure, y=lift, units="points")  # type: ignore[arg-type]
    legend.set_bbox_to_anchor((0, 1), above)
    legend.set_in_layout(False)
    axes.text(0, 1, "\n".join("|" * rows), transform=above, va="bottom", size=13, alpha=0)


def say(axes: Axes, text: str) -> None:
    """Words in the middle of a panel that has nothing to show."""
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", color=MUTED)
