"""A picture as a list of plain marks, which each file format then writes in its own way."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

from .sheet import Point
from .text import Font

Anchor: TypeAlias = Literal["start", "middle", "end"]


class Pen(NamedTuple):
    stroke: str = "none"
    fill: str = "none"
    weight: float = 1.2
    dashed: bool = False


class Strokes(NamedTuple):
    """Lines through points. With a fill they are closed."""

    lines: Sequence[Sequence[Point]]
    pen: Pen


class Box(NamedTuple):
    """A rectangle with round corners, which may go as far as a circle."""

    left: float
    top: float
    width: float
    height: float
    radius: float
    pen: Pen


class Words(NamedTuple):
    at: Point  # on the baseline
    text: str
    font: Font
    colour: str
    anchor: Anchor = "middle"

    @property
    def left(self) -> float:
        return self.at.x - self.font.width(self.text) * {"start": 0, "middle": 0.5, "end": 1}[self.anchor]


Mark: TypeAlias = Strokes | Box | Words


class Picture(NamedTuple):
    title: str
    width: float
    height: float
    marks: list[Mark]


def disc(middle: Point, radius: float, pen: Pen) -> Box:
    return Box(middle.x - radius, middle.y - radius, 2 * radius, 2 * radius, radius, pen)
