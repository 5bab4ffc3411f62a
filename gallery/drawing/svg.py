"""A picture as SVG. It has no scripts, style sheets or ids, so several can stand in one page."""

from __future__ import annotations

from html import escape

from .marks import Box, Mark, Pen, Picture, Strokes

_FONTS = "'DejaVu Sans', Verdana, Helvetica, Arial, sans-serif"


def as_svg(picture: Picture) -> str:
    title, width, height, marks = picture
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" role="img"'
        f' viewBox="0 0 {width} {height}" font-family="{_FONTS}" stroke-linejoin="round">'
    )
    paper = f'<rect width="{width}" height="{height}" fill="#ffffff"/>'
    return "\n".join([head, f"<title>{_text(title)}</title>", paper, *map(_element, marks), "</svg>\n"])


def _text(text: str) -> str:
    return escape(text, quote=False)


def _number(value: float) -> str:
    return f"{value:.1f}".removesuffix(".0")


def _paint(pen: Pen) -> str:
    stroke = f' stroke="{pen.stroke}" stroke-width="{pen.weight}"' if pen.stroke != "none" else ""
    return f'fill="{pen.fill}"{stroke}' + ' stroke-dasharray="6 3"' * pen.dashed


def _element(mark: Mark) -> str:
    if isinstance(mark, Strokes):
        close = "Z" * (mark.pen.fill != "none")
        path = "".join(
            "M" + "L".join(f"{_number(x)} {_number(y)}" for x, y in line) + close for line in mark.lines
        )
        caps = "butt" if mark.pen.dashed else "round"
        return f'<path d="{path}" {_paint(mark.pen)} stroke-linecap="{caps}"/>'
    if isinstance(mark, Box):
        x, y, width, height, radius = map(_number, mark[:5])
        return f'<rect x="{x}" y="{y}" width="{width}" height="{height}" rx="{radius}" {_paint(mark.pen)}/>'
    weight = ' font-weight="bold"' * mark.font.bold
    return (
        f'<text x="{_number(mark.at.x)}" y="{_number(mark.at.y)}" font-size="{mark.font.size}"{weight}'
        f' fill="{mark.colour}" text-anchor="{mark.anchor}">{_text(mark.text)}</text>'
    )
