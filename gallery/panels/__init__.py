"""The kinds of plot. Each is a set of parameters that can draw itself."""

from . import bars, spectrum, traces, xy
from .panel import PANEL_TYPES, Cell, Panel, Shown

__all__ = ["PANEL_TYPES", "Cell", "Panel", "Shown", "bars", "spectrum", "traces", "xy"]
