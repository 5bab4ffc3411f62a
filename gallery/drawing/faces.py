"""What a block looks like: its shape, its icon and a few telling words."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import PurePath
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from blockstep.solver.read.system import Part

from .text import shortened, wrapped_formula

# An edge is an Inport or Outport on the frame of an opened subsystem. A tag stands for a long wire.
Shape: TypeAlias = Literal["box", "triangle", "circle", "bar", "pill", "subsystem", "frame", "edge", "tag"]
Stroke: TypeAlias = tuple[tuple[float, float], ...]  # within -1 ... 1, with y upwards


class Face(NamedTuple):
    shape: Shape = "box"
    lines: tuple[str, ...] = ()
    fraction: bool = False  # the two lines stand above and below a rule
    icon: tuple[Stroke, ...] = ()
    details: tuple[str, ...] = ()  # in small print: within a box of text, or else under the block's name
    signs: tuple[str, ...] = ()  # in place of the inputs' names


def _curve(function: Callable[[float], float]) -> Stroke:
    return tuple((k / 16, function(k / 16)) for k in range(-16, 17))


def _stairs(*levels: float) -> Stroke:
    return tuple((2 * (k + end) / len(levels) - 1, y) for k, y in enumerate(levels) for end in (0, 1))


_NOISE = (_stairs(0.1, 0.8, -0.5, 0.4, -0.9, -0.1, 1, -0.4),)
_DIAL = tuple((0.7 * math.cos(k * math.pi / 12), math.sin(k * math.pi / 12)) for k in range(25))
ICONS: dict[str, tuple[Stroke, ...]] = {
    "BandLimitedWhiteNoise": _NOISE,
    "Chirp": (_curve(lambda x: math.sin(math.pi * (x + 1) ** 2)),),
    "Clock": (_DIAL, ((0, 0.7), (0, 0), (0.35, -0.2))),
    "DeadZone": (((-1, -1), (-0.4, 0), (0.4, 0), (1, 1)),),
    "Enable": (_stairs(-0.7, 0.7, 0.7, -0.7),),
    "LookupTable": (((-1, -1), (-0.6, 0), (0.1, 0.7), (1, 1)), ((-1, 1), (-1, -1), (1, -1))),
    "Pulse": (_stairs(-0.8, 0.8, -0.8, 0.8, -0.8),),
    "Quantizer": (_stairs(-1, -0.5, 0, 0.5, 1),),
    "Ramp": (((-1, -1), (-0.4, -1), (1, 1)),),
    "Relay": (((-1, -1), (0.35, -1), (0.35, 1)), ((1, 1), (-0.35, 1), (-0.35, -1))),
    "Saturation": (((-1, -0.9), (-0.45, -0.9), (0.45, 0.9), (1, 0.9)),),
    "Sine": (_curve(lambda x: -math.sin(math.pi * x)),),
    "Step": (_stairs(-0.9, 0.9),),
    "Trigger": (_stairs(-0.9, 0.9), ((-0.25, -0.2), (0, 0.25), (0.25, -0.2))),
    "ZeroOrderHold": (_stairs(-0.6, 0.4, 1, 0.2, -1),),
}
FRACTIONS = {"Integrator": ("1", "s"), "UnitDelay": ("1", "z")}
EQUATIONS = {
    "StateSpace": ("dx/dt = Ax + Bu", "y = Cx + Du"),
    "DiscreteStateSpace": ("x[k+1] = Ax + Bu", "y = Cx + Du"),
}
_VARIABLES = {"TransferFunction": "s", "DiscreteTransferFunction": "z", "DiscreteFilter": "z"}
_INTEGRALS = {
    "forward": ("T", "z − 1"),
    "backward": ("T z", "z − 1"),
    "trapezoidal": ("T (z + 1)", "2 (z − 1)"),
}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SIGNS = {"+": "+", "-": "−", "*": "×", "/": "÷"}


def face_of(part: Part) -> Face:
    block: Any = part.block
    kind = type(block).__name__
    written = {name: value for name, value in part.written.items() if name != "sample_time"}
    if kind in ("Inport", "Outport"):
        return Face("pill")
    if kind in ("Mux", "Demux"):
        return Face("bar")
    if kind == "Sum":
        return _operator(block.signs, len(block.input_ports), "+", "Σ")
    if kind == "Product":
        return _operator(block.ops, len(block.input_ports), "*", "Π")
    if kind == "Gain":
        gain = as_written(written.get("gain", 1))
        if len(gain) <= 10:
            return Face("triangle", (gain,))
        return Face("triangle", ("K",), details=wrapped_formula(f"K = {gain}", 26, 3))
    if kind == "Constant":
        return Face(lines=wrapped_formula(as_written(written.get("value", 1)), 24, 3))
    if kind == "Expression":
        return Face(lines=wrapped_formula(as_written(written["expr"]), 28, 6))
    if kind == "DiscreteIntegrator":
        written.pop("method", None)
        return Face(lines=_INTEGRALS[block.method], fraction=True, details=_details(written))
    if kind in _VARIABLES:
        sides = (_polynomial(written.get(side, 1), kind, side) for side in ("num", "den"))
        return Face(lines=tuple(sides), fraction=True)
    if kind in FRACTIONS:
        return Face(lines=FRACTIONS[kind], fraction=True, details=_details(written))
    if kind in EQUATIONS:
        return Face(lines=EQUATIONS[kind])
    if kind in ICONS:
        return Face(icon=ICONS[kind], details=_details(written))
    if kind == "FromFile":
        written["path"] = PurePath(as_written(written["path"])).name
    return Face(lines=(shortened(kind, 30),), details=_details(written))


def as_written(value: Any) -> str:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_written, value[:40]))}{', …' * (len(value) > 40)}]"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {as_written(inner)}" for key, inner in value.items()) + "}"
    return f"{value:g}" if isinstance(value, float) else str(value)


def _details(written: Mapping[str, Any], most: int = 4) -> tuple[str, ...]:
    """The first few parameters that are short enough to read at a glance."""
    lines = [f"{name} = {as_written(value)}" for name, value in written.items()]
    shown = [shortened(line, 34) for line in lines if len(line) <= 34 or "[" not in line]
    if len(shown) == len(lines) <= most:
        return tuple(shown)
    return (*shown[: most - 1], f"and {len(lines) - len(shown[: most - 1])} more") if shown else ()


def _operator(written: str, inputs: int, plain: str, over_elements: str) -> Face:
    signs = tuple(_SIGNS[c] for c in written if c in _SIGNS) or (_SIGNS[plain],) * inputs
    if inputs == 1:
        return Face(lines=({"−": "−", "÷": "1 / "}.get(signs[0], "") + over_elements,))
    if plain == "+" and inputs <= 3:
        return Face("circle", signs=signs)
    return Face(lines=(over_elements,), signs=signs)


def _polynomial(written: Any, kind: str, side: str) -> str:
    """Such as `tau s + 1`. Coefficients that are not written out as a list keep their name."""
    variable = _VARIABLES[kind]
    if isinstance(written, np.ndarray):
        written = written.tolist()
    if not isinstance(written, list | tuple):
        text = as_written(written)
        if re.fullmatch(r"[-+]?[\d.]+(e[-+]?\d+)?", text):
            return text
        return f"{text if text.isidentifier() and len(text) < 30 else side}({variable})"
    count = len(written)
    powers: Iterable[int] = range(0, -count, -1) if kind == "DiscreteFilter" else range(count - 1, -1, -1)
    terms = [_term(as_written(c), variable, power) for c, power in zip(written, powers, strict=True)]
    text = " ".join(filter(None, terms)).removeprefix("+ ") or "0"
    return text if len(text) <= 44 else f"{side}({variable})"


def _term(coefficient: str, variable: str, power: int) -> str:
    if re.fullmatch(r"[-+]?0*\.?0*", coefficient):
        return ""
    sign = "+"
    if re.search(r"(?<!\d[eE])[-+]| if ", coefficient[1:]):
        coefficient = f"({coefficient})"
    elif coefficient.startswith("-"):
        sign, coefficient = "−", coefficient[1:].strip()
    if not power:
        return f"{sign} {coefficient}"
    factor = (
        ""
        if coefficient == "1"
        else f"({coefficient}) "
        if re.match(r"[^(].*/", coefficient)
        else f"{coefficient} "
    )
    return f"{sign} {factor}{variable}{str(power).translate(_SUPERSCRIPTS) * (power != 1)}"
