"""Columns of cells, with a channel for vertical wires on each side of every column.

A cell holds a symbol, or a lane by which a net passes through the column. So no wire can meet a block.
Channel k lies to the left of column k.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field

from blockstep.gallery.drawing.sheet import Net, Port, Sheet, Symbol

LEFT, RIGHT = 0, 1


@dataclass(eq=False, slots=True)
class Pin:
    """Where a net leaves a cell for a channel."""

    cell: Cell
    side: int
    port: Port | None
    bundle: Bundle
    rank: float = 0  # its place in the column, from the top
    y: float = 0


@dataclass(eq=False, slots=True)
class Bundle:
    """The pins that one net joins in one channel. The signal comes from the first."""

    net: Net
    pins: list[Pin] = field(default_factory=list)

    def heights(self, side: int) -> list[float]:
        """Of the pins on this side of their cells."""
        return [pin.y for pin in self.pins if pin.side == side]


@dataclass(eq=False, slots=True)
class Cell:
    symbol: Symbol | None = None
    drop: Port | None = None  # an input on the top or bottom of the next cell, which this lane feeds
    returning: bool = False  # a lane whose signal runs to the left
    pins: tuple[list[Pin], list[Pin]] = field(default_factory=lambda: ([], []))

    @property
    def has_free_ports(self) -> bool:
        """Ports with labels may change places. So may those of a frame, until its sheet is laid out."""
        if self.symbol and self.symbol.inner:
            return not self.symbol.inner.width
        return self.symbol is not None and self.symbol.face.shape in ("box", "subsystem")


@dataclass(eq=False, slots=True)
class Stack:
    """Cells that stay together: a lane alone, or a symbol with the lanes that drop into it."""

    cells: list[Cell]

    def pins(self, side: int) -> list[Pin]:
        return [pin for cell in self.cells for pin in cell.pins[side]]

    @property
    def reversible(self) -> bool:
        return len(self.cells) > 1 and any(c.symbol and c.symbol.face.shape == "circle" for c in self.cells)

    def rank(self, place: int) -> None:
        for side in (LEFT, RIGHT):
            pins = self.pins(side)
            for k, pin in enumerate(pins):
                pin.rank = place + (k + 1) / (len(pins) + 1)


class Board:
    def __init__(self, sheet: Sheet, column_of: dict[Symbol, int]) -> None:
        count = max(column_of.values()) + 1
        self.columns: list[list[Stack]] = [[] for _ in range(count)]
        self.channels: list[list[Bundle]] = [[] for _ in range(count + 1)]
        self.listed = {symbol: k for k, symbol in enumerate(sheet.symbols)}
        self._column_of = column_of
        self._cells = {symbol: Cell(symbol) for symbol in sheet.symbols}
        self._stacks = {symbol: Stack([cell]) for symbol, cell in self._cells.items()}
        for symbol, stack in self._stacks.items():
            self.columns[column_of[symbol]].append(stack)
        self._spread_sums(sheet)
        for net in sheet.nets:
            self._wire(net)
        for symbol, cell in self._cells.items():
            place = {port: (port.at.y, k) for k, port in enumerate(symbol.ports)}
            for pins in cell.pins:
                pins.sort(key=lambda pin: place[pin.port] if pin.port else (0, 0))

    def _spread_sums(self, sheet: Sheet) -> None:
        """The main input of a sum comes from the left, and the others from below and above."""
        source = {target: net.source.symbol for net in sheet.nets for target in net.targets}

        def aside(port: Port) -> tuple[bool, bool, int]:
            distance = self._column_of[port.symbol] - self._column_of[source[port]]
            return distance <= 0 or source[port].flipped, port.label != "+", distance

        for symbol in sheet.symbols:
            if symbol.face.shape == "circle":
                _, *others = sorted(symbol.inputs, key=aside)
                others[0].side, others[-1].side = "top", "bottom"

    def _wire(self, net: Net) -> None:
        bundles: dict[int, Bundle] = defaultdict(lambda: Bundle(net))

        def attach(cell: Cell, column: int, side: int, port: Port | None = None) -> None:
            pin = Pin(cell, side, port, bundles[column + side])
            cell.pins[side].append(pin)
            pin.bundle.pins.append(pin)

        drops: dict[int, list[Port]] = defaultdict(list)
        for port in (net.source, *net.targets):
            column = self._column_of[port.symbol]
            if port.side in ("top", "bottom"):
                drops[column].append(port)
            else:
                attach(self._cells[port.symbol], column, int(port.side == "right"), port)
        start = next(iter(bundles))
        reached = [*bundles, *(column + (column < start) for column in drops)]
        passed = range(min(reached), max(reached))
        for column in sorted({*passed, *drops}, key=lambda column: abs(column + 0.5 - start)):
            near = int(column < start)
            lanes = [Cell(drop=port, returning=bool(near)) for port in drops.get(column, [None])]
            for lane in lanes:
                attach(lane, column, near)
                if lane.drop:
                    cells = self._stacks[lane.drop.symbol].cells
                    cells.insert(0 if lane.drop.side == "top" else len(cells), lane)
                else:
                    self.columns[column].append(Stack([lane]))
            if column in passed:
                attach(lanes[0], column, 1 - near)
                onward = bundles[column + 1 - near].pins
                onward.insert(0, onward.pop())
        for channel, bundle in bundles.items():
            self.channels[channel].append(bundle)
