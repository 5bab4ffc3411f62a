"""Linear programs over positions: keep things apart, and pull things into line."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np


class Position(NamedTuple):
    """A variable plus a constant."""

    variable: int
    offset: float = 0

    def plus(self, offset: float) -> Position:
        return Position(self.variable, self.offset + offset)


class Program:
    def __init__(self) -> None:
        self._costs: list[float] = []
        self._entries: list[tuple[float, int, int]] = []
        self._bounds: list[tuple[float, float]] = []
        self._solution: list[int] = []

    def position(self, cost: float = 0) -> Position:
        """A new variable, which is at least 0."""
        self._costs.append(cost)
        return Position(len(self._costs) - 1)

    def apart(self, first: Position, second: Position, least: float, most: float = math.inf) -> None:
        """least <= second - first <= most"""
        self._row([second], [first], least, most)

    def pull(self, these: list[Position], those: list[Position], weight: float) -> None:
        """Add weight · |Σ these - Σ those| to the cost."""
        self._row([*these, self.position(weight)], [*those, self.position(weight)], 0, 0)

    def _row(self, added: list[Position], taken: list[Position], least: float, most: float) -> None:
        terms = [*((1, p) for p in added), *((-1, p) for p in taken)]
        constant = sum(sign * position.offset for sign, position in terms)
        self._entries += [(sign, len(self._bounds), position.variable) for sign, position in terms]
        self._bounds.append((least - constant, most - constant))

    def solve(self, grid: int = 1) -> None:
        """Rounding down to the grid keeps every distance that is a multiple of it."""
        from scipy.optimize import LinearConstraint, milp
        from scipy.sparse import csc_array

        self.apart(self.position(), self.position(), 0)  # the solver wants at least one row
        values, rows, columns = np.array(self._entries, dtype=np.int32).T
        matrix = csc_array((values, (rows, columns)), shape=(len(self._bounds), len(self._costs)))
        result = milp(self._costs, constraints=LinearConstraint(matrix, *np.array(self._bounds).T))
        if not result.success:
            raise RuntimeError(f"the drawing's layout has no solution: {result.message}")
        self._solution = (np.floor(result.x / grid + 1e-3).astype(int) * grid).tolist()

    def __getitem__(self, position: Position) -> float:
        return self._solution[position.variable] + position.offset
