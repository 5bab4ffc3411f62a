"""The kinds of plot. Each is a set of parameters that can draw itself. Any module here is found."""

import importlib
import pkgutil

from .panel import PANEL_TYPES, Cell, Panel, Shown

__all__ = ["PANEL_TYPES", "Cell", "Panel", "Shown"]

for _module in pkgutil.iter_modules(__path__, f"{__name__}."):
    importlib.import_module(_module.name)
