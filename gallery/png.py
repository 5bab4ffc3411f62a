"""PNG files with a palette, which are about a third of the size."""

from __future__ import annotations

import io

import numpy as np

_EDGES = 48  # colours
_SHIFTS = np.array([16, 8, 0])


def with_palette(rgba: memoryview) -> bytes:
    """The colours of areas stay exact. Those of edges go to the nearest of a few that Pillow picks."""
    from PIL import Image

    image = Image.fromarray(np.asarray(rgba)).convert("RGB")
    pixels = np.asarray(image, np.int32) @ (1 << _SHIFTS).astype(np.int32)
    flat = (pixels[2:, 2:] == pixels[:-2, 2:]) & (pixels[2:, 2:] == pixels[2:, :-2])
    areas, sizes = np.unique(pixels[2:, 2:][flat], return_counts=True)
    largest = areas[np.argsort(-sizes, kind="stable")[: min(np.count_nonzero(sizes > 100), 256 - _EDGES)]]
    picked = image.quantize(_EDGES, Image.Quantize.FASTOCTREE).getpalette() or []
    palette = np.concatenate([largest[:, None] >> _SHIFTS & 255, np.reshape(picked, (-1, 3))[:_EDGES]])
    packed = np.unique(pixels)
    colours = packed[:, None] >> _SHIFTS & 255

    nearest = np.zeros(1 << 24, np.uint8)
    nearest[packed] = np.argmin((palette**2).sum(1) - 2 * colours @ palette.T, axis=1)
    reduced = Image.fromarray(nearest[pixels])
    reduced.putpalette(palette.astype(np.uint8).tobytes())
    with io.BytesIO() as file:
        reduced.save(file, "png")
        return file.getvalue()
