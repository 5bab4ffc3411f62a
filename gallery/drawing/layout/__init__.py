"""A layered layout with right-angled wires: columns, their order, heights, and then the channels."""

from __future__ import annotations

from itertools import combinations
from random import Random

from blockstep.gallery.drawing.lettering import body_size, header_height, header_width
from blockstep.gallery.drawing.sheet import Point, Sheet, Symbol

from .board import LEFT, RIGHT, Board
from .channels import route
from .columns import assign_columns
from .heights import assign_heights
from .ordering import Arrangement, arrangement, crossings, restore, shuffle, sift, sweep
from .wiring import wire

_EFFORT = 60_000  # pairs of pins that the search may weigh, over all its starts
_MOST_STARTS = 40
_FINALISTS = 10


def lay_out(sheet: Sheet) -> None:
    """Give everything on a sheet its place, with the top left corner at (0, 0)."""
    _lay_out(sheet, 0, _EFFORT // max(1, sum(1 for _ in sheet.walk()) // 10))


def _lay_out(sheet: Sheet, least_width: float, effort: int) -> None:
    for symbol in sheet.symbols:
        if symbol.inner:
            _lay_out(symbol.inner, header_width(symbol), effort)
            _take_ports_from_edges(symbol, symbol.inner)
    columns = assign_columns(sheet)
    for symbol in sheet.symbols:
        symbol.width = body_size(symbol)[0]
    board = Board(sheet, columns)
    finalists = _search(board, effort)
    if len(finalists) > 1:
        restore(board, min(finalists, key=lambda finalist: _ugliness(board, finalist)))
    sheet.height = assign_heights(board)
    wire(sheet, board, least_width)
    for symbol in sheet.symbols:
        if symbol.inner:
            symbol.inner.move(symbol.left, symbol.top + header_height(symbol))


def _take_ports_from_edges(frame: Symbol, inner: Sheet) -> None:
    edges = {symbol.name: symbol.ports[0] for symbol in inner.symbols if symbol.face.shape == "edge"}
    for port in frame.ports:
        if port.name in edges:
            port.at = Point(0, edges[port.name].at.y + header_height(frame))


def _search(board: Board, effort: int) -> list[Arrangement]:
    """The arrangements with the fewest crossings, from several starts. The board is left in the best."""
    starts = min(effort // sum(sum(len(b.pins) for b in c) ** 2 + 1 for c in board.channels), _MOST_STARTS)
    if not starts:
        sweep(board, [LEFT, RIGHT] * 3 + [LEFT])
        return []
    random, first = Random(0), arrangement(board)
    found: dict[Arrangement, int] = {}
    for start in range(starts):
        restore(board, first)
        if start > 1:
            shuffle(board, random)
        sweep(board, [LEFT, RIGHT, LEFT, RIGHT][start % 2 :][: 2 + start % 3])
        sift(board)
        found[arrangement(board)] = crossings(board)
    finalists = sorted(found, key=found.__getitem__)[:_FINALISTS]
    restore(board, finalists[0])
    return [finalist for finalist in finalists if found[finalist] <= found[finalists[0]] + 2]


def _ugliness(board: Board, candidate: Arrangement) -> float:
    """In pixels of wire: crossings, bends and height, feedback that runs above, and ports out of order."""
    restore(board, candidate)
    cost = assign_heights(board)
    for channel in board.channels:
        trunks, crossed = route(channel)
        cost += 150 * crossed + sum(50 + 0.3 * (trunk.bottom - trunk.top) for trunk in trunks)
    for column in board.columns:
        cells = [cell for stack in column for cell in stack.cells]
        lanes = [cell.pins[LEFT][0].y for cell in cells if not cell.symbol and not cell.drop]
        for cell in cells:
            if cell.drop:
                ends = cell.drop.symbol.top, (cell.pins[LEFT] or cell.pins[RIGHT])[0].y
                cost += 150 * sum(min(ends) < y < max(ends) for y in lanes)
        ahead = [k for k, cell in enumerate(cells) if cell.symbol and not cell.symbol.flipped]
        for k, cell in enumerate(cells):
            returning = cell.symbol.flipped if cell.symbol else cell.returning
            cost += 15 * bool(returning and ahead and k < ahead[0])
            if cell.symbol and cell.has_free_ports:
                for pins in cell.pins:
                    places = [cell.symbol.ports.index(pin.port) for pin in pins if pin.port]
                    cost += 4 * sum(a > b for a, b in combinations(places, 2))
    return cost
