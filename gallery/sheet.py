"""The figure that every plot is drawn on. Importing this imports matplotlib."""

from __future__ import annotations

import io
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

from blockstep.solver.run.saving import check_output, replacing

from . import PICTURE_SUFFIXES
from .style import MUTED, SETTINGS, WIDTH

_UNDATED = {".svg": {"Date": None}, ".pdf": {"CreationDate": None}}


class Sheet(Figure):
    """A matplotlib figure that keeps the style, needs no display and shows itself in a notebook."""

    def draw(self, renderer: Any) -> None:
        with matplotlib.rc_context(SETTINGS):  # ticks are made only now
            super().draw(renderer)

    def save(self, path: str | Path) -> None:
        """Write a .png, .svg or .pdf file. An earlier file is replaced only once this one is whole."""
        path = check_output(path, PICTURE_SUFFIXES)
        suffix = path.suffix.lower()
        with replacing(path) as partial, _styled():
            self.savefig(partial, format=suffix[1:], metadata=_UNDATED.get(suffix))

    def show(self, warn: bool = True) -> None:
        """Open a window, where there is a display."""
        from matplotlib import pyplot

        manager: Any = pyplot.figure(figsize=tuple(self.get_size_inches())).canvas.manager
        manager.canvas.figure = self
        self.set_canvas(manager.canvas)
        pyplot.show()

    def small_png(self) -> bytes:
        """A PNG with a palette, which is about a third of the size."""
        from PIL import Image

        with io.BytesIO() as raw, _styled():
            self.savefig(raw, format="png", pil_kwargs={"compress_level": 0})
            image = Image.open(raw).convert("RGB")
        reduced = image.quantize(128, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
        # Each entry takes the commonest colour that it stands for, so that white stays white.
        pixels, entries = np.asarray(image, np.int64) @ [1 << 16, 1 << 8, 1], np.asarray(reduced, np.int64)
        pairs, counts = np.unique(entries << 24 | pixels, return_counts=True)
        palette = np.zeros(128, np.int64)
        for pair in pairs[np.argsort(counts, kind="stable")].tolist():
            palette[pair >> 24] = pair
        reduced.putpalette((palette[:, None] >> np.array([16, 8, 0]) & 255).astype(np.uint8).tobytes())
        with io.BytesIO() as file:
            reduced.save(file, "png")
            return file.getvalue()

    def _repr_png_(self) -> bytes:
        with io.BytesIO() as file, _styled():
            self.savefig(file, format="png")
            return file.getvalue()


def _styled() -> Any:
    return matplotlib.style.context(["default", SETTINGS])


@contextmanager
def new_sheet(height: float, title: str, note: str = "") -> Iterator[Sheet]:
    """A sheet with `height` inches for axes, under a title and a line of small print."""
    title, note = textwrap.fill(title, 84), textwrap.fill(note, 135)
    above = 0.1 + 0.22 * len(title.splitlines())
    head = above + 0.16 * len(note.splitlines())
    with _styled():
        sheet = Sheet(figsize=(WIDTH, height + head))
        sheet.set_layout_engine("constrained", rect=(0.004, 0, 0.988, height / (height + head)))
        place: dict[str, Any] = {"transform": sheet.dpi_scale_trans, "va": "top", "in_layout": False}
        sheet.text(0.12, height + head - 0.1, title, size=12, weight="bold", **place)
        sheet.text(0.12, height + head - above - 0.02, note, size=8.5, color=MUTED, **place)
        yield sheet
