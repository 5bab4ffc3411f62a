"""The kinds of plot. Each is a set of parameters that can draw itself."""

from . import bars, cases, histogram, indices, matrix, parallel, sensitivity, spectrum, table, traces, xy  # noqa: F401
from .panel import PANEL_TYPES, Cell, Panel, Shown

__all__ = ["PANEL_TYPES", "Cell", "Panel", "Shown"]
