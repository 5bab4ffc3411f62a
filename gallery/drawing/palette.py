"""A colour for each sample rate, from Okabe and Ito's set for colour-blind readers."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

from .sheet import Pace

INK, FAINT, PAPER, CONSTANT, MIXED = "#1f2328", "#59636e", "#ffffff", "#8c959f", "#59636e"
_SAMPLED = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")


class Palette:
    """The rates of a whole model, so that a subsystem drawn alone keeps its colours."""

    def __init__(self, paces: Iterable[Pace]) -> None:
        sampled = sorted({pace for pace in paces if pace and not pace.continuous})
        self._numbers = {pace: k for k, pace in enumerate(sampled)}

    def colour(self, pace: Pace) -> str:
        if pace is None or pace.continuous:
            return INK if pace else CONSTANT
        return _SAMPLED[self._numbers[pace] % len(_SAMPLED)]

    def outline(self, paces: list[Pace]) -> str:
        return self.colour(paces[0]) if len(paces) == 1 else MIXED

    def number(self, pace: Pace) -> str:
        """Once colours repeat, a number tells the rates apart."""
        repeated = len(self._numbers) > len(_SAMPLED)
        return str(self._numbers[pace] + 1) if repeated and pace in self._numbers else ""


def tint(colour: str, strength: float = 0.11) -> str:
    strength *= {INK: 0.5, MIXED: 0.3, CONSTANT: 0}.get(colour, 1)
    return "#" + "".join(
        f"{round(255 - (255 - value) * strength):02x}" for value in bytes.fromhex(colour[1:])
    )


def describe(pace: Pace) -> str:
    """Such as `50 µs (20 kHz)`."""
    if pace is None or pace.continuous:
        return "continuous" if pace else "constant"
    offset = f", offset {_with_prefix(pace.offset, 's')}" if pace.offset else ""
    return f"{_with_prefix(pace.period, 's')} ({_with_prefix(1 / pace.period, 'Hz')}){offset}"


def _with_prefix(value: Fraction, unit: str) -> str:
    prefixes = {-9: "n", -6: "µ", -3: "m", 0: ""} if unit == "s" else {0: "", 3: "k", 6: "M", 9: "G"}
    power = max((p for p in prefixes if value >= Fraction(10) ** p), default=min(prefixes))
    return f"{float(value / Fraction(10) ** power):.5g} {prefixes[power]}{unit}"
