"""A finished SVG picture, and the few parts that pictures are made of."""

from __future__ import annotations

import html
import re
from collections.abc import Iterable

import attrs

from assemblyframe.errors import UsageError
from assemblyframe.formats.atomic import PathLike, write_text

INK, MUTED = "#1f2933", "#5f6b7a"
BLUE, ORANGE, RED, GREEN, PURPLE = "#2b7bba", "#ee9a1f", "#d1402f", "#2f9e6e", "#7a3b9c"
FONT = "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@attrs.frozen(repr=False)
class Picture:
    """An SVG image. A notebook shows it; `save` writes it."""

    svg: str

    def save(self, path: PathLike) -> None:
        """Write the picture as an SVG file."""
        if re.search(r"\.(png|jpe?g|pdf)$", str(path), re.IGNORECASE):
            raise UsageError(f"pictures are SVG: name the file .svg, not {path}, and convert it if need be.")
        write_text(path, [self.svg, "\n"])

    def _repr_svg_(self) -> str:
        return self.svg

    def __repr__(self) -> str:
        return "<Picture: shown in a notebook, or written by .save('picture.svg')>"


def escape(text: object) -> str:
    """Users' text, as text, for HTML and SVG."""
    return html.escape(_NOT_XML.sub("\ufffd", str(text)))


def framed(width: float, height: float, description: str, parts: Iterable[str]) -> Picture:
    return Picture(
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" height="{height:.0f}" '
        f'viewBox="0 0 {width:.0f} {height:.0f}" role="img" aria-label="{escape(description)}" '
        f'font-family="{FONT}" font-size="12" style="max-width:100%;height:auto">'
        f'<rect width="100%" height="100%" fill="#fff"/>{"".join(parts)}</svg>'
    )


def label(x: float, y: float, text: str, *, anchor: str = "middle", colour: str = MUTED) -> str:
    """Text with a white rim, so that it can be read over lines."""
    return (
        f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="{colour}" stroke="#fff" '
        f'stroke-width="3" '
        f'stroke-linejoin="round" paint-order="stroke" pointer-events="none">{escape(text)}</text>'
    )


def shortened(name: str, most: int = 18) -> str:
    return name if len(name) <= most else name[: most - 1] + "…"
