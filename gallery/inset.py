"""A zoomed inset, placed clear of the data."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .style import MUTED

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.transforms import Bbox

_WIDTH, _HEIGHT = 0.36, 0.48  # as parts of the axes
_CORNERS = ((0.58, 0.12), (0.58, 0.5), (0.06, 0.5), (0.06, 0.12), (0.34, 0.5), (0.34, 0.12))


def add_inset(axes: Axes) -> Axes:
    """Small axes in the first place that no curve crosses. If there is none, the y axis grows to make one."""
    for _ in range(5):
        if corner := _free_corner(axes):
            break
        axis = axes.yaxis.get_transform()
        low, high = axis.transform(axes.get_ylim())
        axes.set_ylim(*axis.inverted().transform([low, high + 0.25 * (high - low)]))
    return axes.inset_axes((*(corner or _CORNERS[1]), _WIDTH, _HEIGHT))


def is_clear(axes: Axes, box: Bbox) -> bool:
    """Whether no curve crosses a box, which is given in parts of the axes."""
    axes.get_ylim()  # settles the automatic limits
    lines = (line for line in axes.lines if line.get_transform() is axes.transData)
    paths = (line.get_path().transformed(axes.transScale + axes.transLimits) for line in lines)
    return not any(path.intersects_bbox(box, filled=False) for path in paths)


def _free_corner(axes: Axes) -> tuple[float, float] | None:
    from matplotlib.transforms import Bbox

    boxes = {(x, y): Bbox.from_extents(x - 0.04, y - 0.08, x + _WIDTH, y + _HEIGHT) for x, y in _CORNERS}
    return next((corner for corner, box in boxes.items() if is_clear(axes, box)), None)


def frame_inset(axes: Axes, inset: Axes) -> None:
    """Dress an inset that has been drawn, and outline what it shows."""
    inset.set(xlabel="", in_layout=False)
    inset.tick_params(labelsize=7.5, length=2, pad=2)
    inset.locator_params("x", nbins=4)
    inset.spines[:].set(visible=True, color=MUTED, linewidth=0.7)
    (left, right), (low, high) = inset.get_xlim(), inset.get_ylim()
    box = [left, right, right, left, left], [low, low, high, high, low]
    axes.plot(*box, color=MUTED, linewidth=0.7, scalex=False, scaley=False, zorder=4)
