"""The kinds of plot. Each is a set of parameters that can draw itself."""

from . import bars, traces
from .panel import PANEL_TYPES, Cell, Panel, Shown

__all__ = ["PANEL_TYPES", "Cell", "Panel", "Shown", "bars", "traces"]
