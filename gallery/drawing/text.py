"""Text for drawings: made printable, shortened and measured."""

from __future__ import annotations

import textwrap
import unicodedata
from functools import cache
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple


class Font(NamedTuple):
    size: float
    bold: bool = False

    @property
    def leading(self) -> float:
        return self.size + 3

    def width(self, *lines: str) -> float:
        """Of the widest line in DejaVu Sans. A viewer that lacks this font takes a narrower one."""
        return self.size * max((sum(_advance(c, self.bold) for c in line) for line in lines), default=0)


TITLE, HEADING, BODY, NAME, SMALL = Font(16, True), Font(12, True), Font(12), Font(11), Font(9.5)


def font_file(bold: bool) -> Path:
    import matplotlib

    return Path(matplotlib.get_data_path(), "fonts", "ttf", f"DejaVuSans{'-Bold' * bold}.ttf")


@cache
def _face(bold: bool) -> Any:
    from matplotlib.ft2font import FT2Font

    face = FT2Font(str(font_file(bold)))
    face.set_size(100, 72)
    return face


@cache
def _advance(character: str, bold: bool) -> float:
    if not _face(bold).get_char_index(ord(character)):
        return 1.2
    return float(_face(bold).load_char(ord(character)).linearHoriAdvance / 65536 / 100)


def printable(text: str) -> str:
    """One line, without the control characters that XML forbids or that reverse the text."""
    return "".join(c for c in " ".join(text.split()) if unicodedata.category(c)[0] != "C")


def shortened(text: str, length: int) -> str:
    text = printable(text)
    return text if len(text) <= length else text[: length - 1].rstrip() + "…"


def wrapped(text: str, length: int, lines: int) -> tuple[str, ...]:
    return tuple(
        textwrap.wrap(printable(text), length, max_lines=lines, placeholder=" …", break_on_hyphens=False)
    )


def wrapped_formula(text: str, length: int, most: int) -> tuple[str, ...]:
    """Lines that break outside as many brackets as they can, and before the weakest operator."""
    text, lines = printable(text), list[str]()
    while len(text) > length and len(lines) < most - 1:
        depths = list(accumulate((c in "([") - (c in ")]") for c in text[: length + 1]))
        spaces = [k for k in range(1, length + 1) if text[k] == " "]
        breaks = [k for k in spaces if k >= length // 3] or spaces[-1:]  # rather a short line than a cut word
        end = min(breaks, key=lambda k: (depths[k], _binding(text[k - 1], text[k:]), -k), default=length)
        lines.append(text[:end])
        text = text[end:].lstrip()
    return (*lines, shortened(text, length))


def _binding(before: str, after: str) -> int:
    if before == "," or after.startswith((" if ", " else ")):
        return 0
    return 1 if after.startswith((" + ", " - ")) else 2 if after.startswith((" * ", " / ")) else 3
