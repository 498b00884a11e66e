"""Turns laid-out components into SVG."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise

import attrs
import numpy as np

from assemblyframe.native.jit import Array
from assemblyframe.report import wording
from assemblyframe.report.labels import Room, cut_to_fit
from assemblyframe.report.picture import (
    BLUE,
    INK,
    MUTED,
    ORANGE,
    PURPLE,
    RED,
    escape,
    label,
)
from assemblyframe.report.scene import Scene

WIDTH, MARGIN = 880, 14  # pixels, to fill the report's column
NARROWEST = 124  # pixels that a component takes, with its caption
_SMALLEST_RADIUS, _BASELINE, _WIDEST_NAME = 7.0, 4, 150  # pixels
# Colours at these multiples of the usual depth.
_SHADES = {0.25: "#b9c2cc", 0.5: "#8fc1e0", 1: BLUE, 2: ORANGE, 4: RED, 8: PURPLE}


@attrs.frozen(eq=False)
class Shape:
    """One component, laid out in steps."""

    nodes: list[int]
    curves: list[Array]  # complex points; for a circle, the corners of its box
    joints: list[tuple[int, int]]  # vertices, numbered within `nodes`
    is_circle: bool

    @property
    def box(self) -> tuple[complex, complex]:
        """The lowest corner, and the size."""
        points = np.concatenate(self.curves)
        corner = complex(points.real.min(), points.imag.min())
        return corner, complex(points.real.max(), points.imag.max()) - corner


def _point(at: complex) -> str:
    return f"{at.real:.1f} {at.imag:.1f}"


def _smooth(points: Array) -> str:
    """Path data for a curve that runs from the first point to the last, bending at the others."""
    first, *inner = points.tolist()
    bends = (f"Q{_point(a)} {_point((a + b) / 2)}" for a, b in pairwise(inner))
    return f"M{_point(first)}{''.join(bends)}L{_point(points[-1])}"


@attrs.frozen(eq=False)
class Painter:
    scene: Scene
    titles: dict[int, str]
    labelled: set[int]
    centre: int | None
    usual_depth: float
    scale: float
    _room: Room = attrs.field(factory=lambda: Room(WIDTH), init=False)
    # The nodes that wait for their names: each with its curve, and its component's middle.
    _unnamed: list[tuple[int, Array, complex]] = attrs.field(factory=list, init=False)

    def component(self, shape: Shape, corner: complex) -> Iterator[str]:
        origin, size = shape.box
        curves = [(curve - origin) * self.scale + corner for curve in shape.curves]
        middle, bottom = corner + size * self.scale / 2, corner.imag + size.imag * self.scale
        width = 9 if len(self.titles) <= 30 else 7 if len(self.titles) <= 120 else 5
        if shape.joints:
            links = "".join(self._link(curves, *joint) for joint in shape.joints)
            yield f'<path d="{links}" fill="none" stroke="{INK}" stroke-width="0.9" stroke-opacity="0.7"/>'
        for node, curve in sorted(zip(shape.nodes, curves, strict=True), key=lambda pair: -len(pair[1])):
            if shape.is_circle:
                radius = max(size.real * self.scale / 2, _SMALLEST_RADIUS)
                place = f'cx="{middle.real:.1f}" cy="{middle.imag:.1f}" r="{radius:.1f}"'
                yield self._segment(node, "circle", place, min(width, radius * 0.6))
                bottom = middle.imag + radius
            else:
                yield self._segment(node, "path", f'd="{_smooth(curve)}"', width)
            self._room.add_curve(curve)
        total, count = self.scene.lengths[shape.nodes].sum(), self.scene.counts[shape.nodes].sum()
        length = wording.bases(total) if total else ""
        if count == 1:
            yield self._caption(
                middle.real, bottom + 20, cut_to_fit(self.titles[shape.nodes[0]], NARROWEST), INK
            )
            yield self._caption(middle.real, bottom + 34, self._measures(shape.nodes[0], length))
        else:
            self._unnamed.extend(
                (node, curve, middle) for node, curve in zip(shape.nodes, curves, strict=True)
            )
            if self.centre is None:
                yield self._caption(middle.real, bottom + 22, f"{count:,} segments")
                yield self._caption(middle.real, bottom + 36, length)

    def names(self) -> Iterator[str]:
        """Once all is drawn: names beside their segments, longest first, where they cover nothing."""
        for node, curve, middle in sorted(
            self._unnamed, key=lambda one: (one[0] != self.centre, -len(one[1]))
        ):
            if node in self.labelled or node == self.centre:
                text = cut_to_fit(self.titles[node], _WIDEST_NAME)
                if (at := self._room.place(text, curve, middle, is_needed=node == self.centre)) is not None:
                    yield label(at.real, at.imag + _BASELINE, text, colour=INK)

    def legend(self, y: float, bases_a_pixel: float | None) -> Iterator[str]:
        if self.usual_depth:
            yield label(MARGIN, y + 9, "depth", anchor="start")
            for index, (multiple, colour) in enumerate(_SHADES.items()):
                x = MARGIN + 44 + 54 * index
                yield f'<rect x="{x}" y="{y:.0f}" width="52" height="9" rx="2" fill="{colour}"/>'
                yield label(x + 26, y + 23, wording.fold(multiple * self.usual_depth))
        if bases_a_pixel and (most := 150 * bases_a_pixel) >= 1:
            power = 10 ** math.floor(math.log10(most))
            bar = max(power * factor for factor in (1, 2, 5) if power * factor <= most)
            pixels, right = bar / bases_a_pixel, WIDTH - MARGIN
            yield f'<path d="M{right} {y:.0f}v5h{-pixels:.1f}v-5" fill="none" stroke="{MUTED}"/>'
            yield label(right - pixels / 2, y + 23, wording.bases(bar))

    def _segment(self, node: int, element: str, place: str, width: float) -> str:
        style = f'{place} fill="none" stroke-linecap="round"'
        rim, spare = (INK, 5) if node == self.centre else ("#fff", 1.5)
        title = f"{self.titles[node]}: {self._measures(node, f'{self.scene.lengths[node]:,} bp')}"
        return (
            f'<{element} {style} stroke="{rim}" stroke-width="{width + spare:.1f}"/>'
            f'<{element} {style} stroke="{self._colour(node)}" stroke-width="{width:.1f}">'
            f"<title>{escape(title)}</title></{element}>"
        )

    def _measures(self, node: int, length: str) -> str:
        depth = self.scene.graph.depths[node]
        return ", ".join(filter(None, [length, wording.fold(depth) if depth else ""]))

    def _caption(self, x: float, y: float, text: str, colour: str = MUTED) -> str:
        self._room.add_text(complex(x, y - _BASELINE), text)
        return label(x, y, text, colour=colour)

    @staticmethod
    def _link(curves: list[Array], source: int, target: int) -> str:
        """A curve that leaves each segment in the direction in which it runs."""
        ends = [curves[vertex >> 1][:: -1 if vertex & 1 else 1] for vertex in (source, target ^ 1)]
        tips = [complex(end[-1]) for end in ends]
        ways = [np.sign(end[-1] - end[-2]) if len(end) > 1 else 0 for end in ends]
        reach = min(abs(tips[0] - tips[1]) / 3, 14)
        if source >> 1 == target >> 1 and reach < 5:  # a loop, which a straight line would hide
            reach, ways = 22, [(ways[0] or 1) * (1 + 0.6j), (ways[1] or -1) * (1 - 0.6j)]
        handles = (_point(tip + way * reach) for tip, way in zip(tips, ways, strict=True))
        return f"M{_point(tips[0])}C{' '.join(handles)} {_point(tips[1])}"

    def _colour(self, node: int) -> str:
        if self.scene.counts[node] > 1:
            return INK
        if not (depth := self.scene.graph.depths[node]) or not self.usual_depth:
            return MUTED if self.usual_depth else BLUE
        # The nearest shade, not a blend: between blue and orange lies grey, which means low depth.
        multiple = math.log2(depth / self.usual_depth)
        return _SHADES[min(_SHADES, key=lambda shade: abs(math.log2(shade) - multiple))]
