"""CSV, TSV and other delimited text."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from blockstep.blocks.logs.cells import is_value
from blockstep.blocks.logs.column import Contents
from blockstep.blocks.logs.layout import TOP_ROWS, TYPICAL_ROWS, Layout, Row, find_layout, trimmed
from blockstep.blocks.logs.limits import check_width
from blockstep.blocks.logs.options import LogOptions
from blockstep.blocks.logs.table import Body, body_of, table_contents
from blockstep.blocks.logs.text import decode_text
from blockstep.blocks.protocol.errors import InputError, Location

_SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_LINE = re.compile(r"[^\n]*\n|[^\n]+")
_SPACED_CELL = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^()\[\]]*[)\]](?!\S))?)')


def read(path: Path, options: LogOptions) -> Contents:
    text = decode_text(path.read_bytes(), path, options.get("encoding"))
    count = TOP_ROWS + (options.get("header_line") or 0)
    lines = [match[0] for _, match in zip(range(count), _LINE.finditer(text), strict=False)]
    separator = options.get("separator") or _find_separator(lines)
    check_width(max((line.count(separator) for line in lines if separator != " "), default=0), path)
    top = _top_rows(lines, separator)
    layout = find_layout(top, options.get("header_line"), path)
    if separator == "," and not {"separator", "header_line"} & options.keys():
        _check_not_one_column(top, layout, path)

    data = text[sum(map(len, lines[: layout.start])) :]
    notices: tuple[tuple[str, Location], ...] = ()
    whole, _, last = data.rpartition("\n") if not data.endswith("\n") else ("", "", "")
    if whole and 0 < len(_split(last, separator)) < layout.width:
        at = Location(path, layout.start + data.count("\n") + 1)
        data, notices = whole, (("the last line is cut short, and is left out.", at),)
    body = _regular_body(data, separator, layout.start + 1) or body_of(
        _numbered_rows(data, separator, layout.start + 1, path), path
    )
    found = table_contents(top, layout, body, options, path, ".," if separator == ";" else ".")
    fact = f"text separated by {_SEPARATORS.get(separator, repr(separator))}"
    return Contents(found.columns, [fact, *found.facts], found.notices + notices)


def _split(line: str, separator: str) -> Row:
    if separator == " ":
        return [quoted or plain for quoted, plain in _SPACED_CELL.findall(line)]
    try:
        return next(csv.reader([line.rstrip("\n")], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return line.split(separator)


def _top_rows(lines: list[str], separator: str) -> list[Row]:
    """One row a line. A quoted cell that spans lines is put on its first, and leaves the others blank."""
    rows: list[Row] = []
    while len(rows) < len(lines):
        line, span = lines[len(rows)], 1
        if line.count('"') % 2 and re.search(rf'(^|{re.escape(separator)})"[^"]*$', line):
            following = lines[len(rows) + 1 : len(rows) + 5]
            span += next((i + 1 for i, later in enumerate(following) if later.count('"') % 2), 0)
        cells = _split(" ".join(part.rstrip("\n") for part in lines[len(rows) : len(rows) + span]), separator)
        if separator == " " and cells[:1] in (["#"], ["%"]):
            cells = [" ".join(cells[:2]), *cells[2:]]
        rows += [trimmed(_join_brackets(cells, separator)), *([] for _ in range(span - 1))]
    return rows


def _join_brackets(cells: Row, separator: str) -> Row:
    """Mend a name such as `V(a,b)` or `P[0,1]`, which its separator has split."""
    joined: Row = []
    opened = None
    for cell in cells:
        joined.append(cell)
        depth = cell.count("(") + cell.count("[") - cell.count(")") - cell.count("]")
        if depth > 0:
            opened = len(joined) - 1
        elif depth < 0 and opened is not None:
            joined[opened:], opened = [separator.join(joined[opened:])], None
    return joined


def _find_separator(lines: list[str]) -> str:
    """Commas and spaces also occur inside cells, so they are tried last."""
    if lines and (declared := re.match(r'"?sep=([\t;|,: ])', lines[0], re.IGNORECASE)):
        return declared[1]
    typical = [line for line in lines if re.search(r"\d", line)][-TYPICAL_ROWS:]
    shares = {}
    for separator in _SEPARATORS:
        rows = [[cell.strip() for cell in _split(line, separator)[:200] if cell.strip()] for line in typical]
        split = [row for row in rows if len(row) > 1 and any(map(is_value, row)) and row[0][-1] not in ",;"]
        if separator not in ", " and split and len(split) >= len(rows) / 2:
            return separator
        shares[separator] = sum(sum(map(is_value, row)) / len(row) for row in rows if row)
        if separator not in ", " and not split:
            shares[separator] = -1.0
    return max(",\t;| ", key=shares.__getitem__)


def _check_not_one_column(top: list[Row], layout: Layout, path: Path) -> None:
    """One name above lines like `3,25` may head a single column with decimal commas."""
    rows = [",".join(row) for row in top[layout.start :] if row]
    titled = layout.header is None and any(top[: layout.start])
    if titled and all(re.fullmatch(r"[-+]?\d+(,\d+([eE][-+]?\d+)?)?", row) for row in rows):
        raise InputError(
            f"'{rows[0]}' may be two columns, or one number with a decimal comma.",
            "Set separator: comma for two columns, or separator: semicolon for one.",
            Location(path, layout.start + 1),
        )


def _regular_body(data: str, separator: str, first_line: int) -> Body | None:
    """The fast way, for rows of one length on one line each."""
    if separator == " " or ' "' in data[:10_000]:
        return None
    names = [str(position) for position in range(len(_split(data[: data.find("\n")], separator)))]
    encoded = data.encode()
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(encoded),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 22),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    if not names or ('"' in data and (table.num_rows != data.count("\n") + (data[-1] != "\n"))):
        return None
    return Body(table.columns, np.arange(first_line, first_line + table.num_rows))


def _numbered_rows(data: str, separator: str, first_line: int, path: Path) -> Iterator[tuple[int, Row]]:
    lines = (match[0] for match in _LINE.finditer(data))
    if separator == " ":
        for number, line in enumerate(lines, first_line):
            yield number, _split(line, " ") if '"' in line else line.split()
        return
    # Strict, since a quote that is never closed would swallow the rows below it.
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    number = first_line
    try:
        for row in reader:
            yield number, row
            number = first_line + reader.line_num
    except csv.Error as error:
        raise InputError(
            f"this row cannot be split into cells: {error}.",
            "Close its quotation marks, and double any inside a cell.",
            Location(path, number),
        ) from None
