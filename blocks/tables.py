"""Lookup tables."""

from typing import Literal

from .protocol import Block, Now, Value, Vector, param, register
from .protocol.shapes import check_table
from .symbolic import interpolate


@register
class LookupTable(Block):
    """out = values, interpolated linearly at in"""

    breakpoints: Vector = param("The input values, rising")
    values: Vector = param("The output at each breakpoint")
    extrapolation: Literal["linear", "hold"] = param(
        "Outside the table: continue the end segments, or hold the end values", default="linear"
    )

    def check(self) -> None:
        check_table(self.breakpoints, self.values)

    def output(self, x: Value, u: Value, now: Now) -> Value:
        return interpolate(u, self.breakpoints, self.values, extrapolate=self.extrapolation == "linear")
