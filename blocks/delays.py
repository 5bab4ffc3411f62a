"""Delay lines. Each keeps its samples in a ring, so a long one costs no more than a short one."""

from typing import Literal

import numpy as np

from .protocol import (
    Block,
    Bundle,
    Count,
    Flag,
    Index,
    Matrix,
    Now,
    Value,
    Vector,
    limits,
    param,
    register,
)
from .protocol.shapes import matrix, vector
from .resets import Resettable
from .symbolic import Buffer, take


def ring(parameter: str, rows: float, width: int) -> dict[str, Value]:
    """The states of an empty ring: its rows, the next one to write, and how many have been written."""
    limits.BUFFER.check_parameter(parameter, rows * width)
    return {"ring": Buffer(int(rows), width), "head": 0.0, "count": 0.0}


def pushed(x: Bundle, row: Value) -> dict[str, Value]:
    head = np.where(x.head + 1 < x.ring.rows, x.head + 1, 0.0)
    return {"ring": x.ring.put(x.head[0], row), "head": head, "count": x.count + 1}


def past(x: Bundle, age: Value) -> Value:
    """The row that was pushed `age` pushes ago, from 1 to the ring's length."""
    index = x.head[0] - age
    return x.ring.take(np.where(index < 0, index + x.ring.rows, index))


@register
class Delay(Resettable):
    """out[k] = in[k - length]"""

    length: Index = param("The delay", default=2, unit="samples")
    initial: Matrix = param(
        "The output until then. A row for each sample, or for a scalar input a list, gives them in turn",
        default=0.0,
    )

    def _first(self, now: Now) -> Value:
        """The first outputs: one row for all, or one for each."""
        if np.ndim(self.initial) == 2 or (now.widths["in"] == 1 and np.size(self.initial) == self.length):
            return matrix("initial", self.initial, self.length, None, f"the length is {self.length}")
        return np.reshape(self.initial, (1, -1))

    def input_widths(self) -> dict[str, int]:
        return {} if self.reset == "none" else {"reset": 1}

    def initial_state(self, now: Now) -> Value:
        if not self.length:
            return {}
        return ring("length", self.length, len(now.widen(self._first(now)[0]))) | self.reset_state(now)

    def _count(self, x: Bundle, u: Bundle, now: Now) -> Value:
        return np.where(self.resets(x, u, now), 0.0, x.count)

    def output(self, x: Bundle, u: Bundle, now: Now) -> Value:
        if not self.length:
            return u["in"]
        count = self._count(x, u, now)[0]
        return np.where(count < self.length, take(self._first(now), count), x.ring.take(x.head[0]))

    def update(self, x: Bundle, u: Bundle, now: Now) -> Value:
        if not self.length:
            return {}
        return pushed(x, u["in"]) | {"count": self._count(x, u, now) + 1} | self.reset_state(now, u)


@register
class TappedDelay(Block):
    """out[k] = [in[k - length], ... in[k - 1]], of a scalar input"""

    length: Count = param("The number of delayed samples", default=4)
    initial: Vector = param(
        "The samples before the start: one for all, or each in the output's order", default=0.0
    )
    order: Literal["oldest", "newest"] = param("Which sample comes first", default="oldest")
    include_current: Flag = param("Add in[k] as the newest element", default=False)

    def input_widths(self) -> dict[str, int]:
        return {"in": 1}

    def initial_state(self, now: Now) -> Value:
        return vector("initial", self.initial, self.length, f"the length is {self.length}")

    def _with(self, x: Value, u: Value) -> Value:
        return np.concatenate([x, u] if self.order == "oldest" else [u, x])

    def output(self, x: Value, u: Value, now: Now) -> Value:
        return self._with(x, u) if self.include_current else x

    def update(self, x: Value, u: Value, now: Now) -> Value:
        return self._with(x, u)[1:] if self.order == "oldest" else self._with(x, u)[:-1]
