"""Draws a sequence graph in Bandage's manner: lengths to scale, colour by depth, circles round."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise

import attrs
import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.graph_edits import components
from assemblyframe.core.texts import Texts
from assemblyframe.kernels.jit import Array
from assemblyframe.report import wording
from assemblyframe.report.layout import lay_out
from assemblyframe.report.picture import (
    BLUE,
    INK,
    MUTED,
    ORANGE,
    PURPLE,
    RED,
    Picture,
    escape,
    framed,
    label,
    shortened,
)
from assemblyframe.report.selection import links_among, main_components, name_of, neighbourhood, row_of
from assemblyframe.strategies.depths import weighted_median

MOST_SEGMENTS, MOST_COMPONENTS = 400, 24
_MOST_LINKS, _MOST_STEPS, _MOST_LABELS = 1500, 280, 14
_WIDTH, _MARGIN, _CAPTION, _NARROWEST = 880, 14, 20, 104
_SMALLEST_RADIUS = 7.0
# Colours at these multiples of the usual depth.
_SHADES = {0.25: "#b9c2cc", 0.5: "#8fc1e0", 1: BLUE, 2: ORANGE, 4: RED, 8: PURPLE}


@attrs.frozen(eq=False)
class _Shape:
    """One component, laid out in steps."""

    rows: list[int]
    curves: list[Array]  # complex points; for a circle, the corners of its box
    joints: list[tuple[int, int]]  # vertices, numbered within `rows`
    is_circle: bool

    @property
    def box(self) -> tuple[complex, complex]:
        """The lowest corner, and the size."""
        points = np.concatenate(self.curves)
        corner = complex(points.real.min(), points.imag.min())
        return corner, complex(points.real.max(), points.imag.max()) - corner


def draw_graph(
    graph: Graph,
    names: Texts | None = None,
    *,
    around: str | int | None = None,
    distance: int = 2,
    lengths: Array | None = None,
    contigs: Mapping[int, str] | None = None,
) -> Picture:
    """The main components, or the segments within `distance` links of the one named `around`.

    `lengths` stands in for absent sequences. With `contigs`, names by row, only those are labelled.
    """
    if not len(graph):
        return framed(_WIDTH, 60, "An empty graph", [label(_WIDTH / 2, 34, "The graph has no segments.")])
    lengths, centre = graph.lengths if lengths is None else lengths, None
    if around is None:
        groups = main_components(lengths, graph.links, components(graph), MOST_SEGMENTS, MOST_COMPONENTS)
    else:
        by_name = {name: row for row, name in (contigs or {}).items()}
        centre = by_name[str(around)] if around in by_name else row_of(around, names, len(graph))
        groups = [neighbourhood(graph.links, centre, distance, MOST_SEGMENTS)]
    rows = [row for group in groups for row in group]
    known = lengths[rows].any()
    sizes = lengths if known else np.ones(len(graph), np.int64)
    step = sizes[rows].sum() / min(_MOST_STEPS, 80 + 3 * len(rows))
    shapes = [_shape(graph, sizes, group, step, roomy=len(rows) <= MOST_SEGMENTS // 3) for group in groups]
    scale, corners, height = _arranged([shape.box[1] for shape in shapes], 300 if len(rows) < 4 else 560)
    titles = {row: (contigs or {}).get(row) or name_of(names, row) for row in rows}
    longest = sorted((row for row in rows if contigs is None or row in contigs), key=lambda row: -sizes[row])
    labelled = set(longest[: len(rows) if len(rows) <= 2 * _MOST_LABELS else _MOST_LABELS])
    painter = _Painter(
        graph, lengths, titles, labelled, centre, _usual_depth(graph.depths[rows], sizes[rows]), scale
    )
    parts = [part for shape, at in zip(shapes, corners, strict=True) for part in painter.component(shape, at)]
    parts += painter.legend(height + 22, step / scale if known else None)
    about = f"{wording.counted(len(graph), 'segment')}"
    if len(rows) < len(graph):
        share = wording.percent(sizes[rows].sum() / sizes.sum())
        part = "the main components" if centre is None else f"up to {distance} links from {titles[centre]}"
        about = f"{len(rows):,} of {about} ({share} of the bases): {part}"
    parts.append(label(_WIDTH / 2, height + 66, about))
    return framed(_WIDTH, height + 78, f"Assembly graph, {about}", parts)


def _shape(graph: Graph, lengths: Array, rows: list[int], step: float, roomy: bool) -> _Shape:
    local = {row: index for index, row in enumerate(rows)}
    joints = [
        (2 * local[source >> 1] + (source & 1), 2 * local[target >> 1] + (target & 1))
        for source, target, _ in links_among(graph.links, rows)
    ]
    if len(rows) > 1:
        steps = np.maximum(np.rint(lengths[rows] / step), roomy).astype(int).tolist()
        return _Shape(rows, lay_out(steps, joints), joints[:_MOST_LINKS], False)
    length = max(lengths[rows[0]] / step, 0.01)
    if any(source == target for source, target in joints):
        return _Shape(rows, [np.array([0, (1 + 1j) * length / math.pi])], [], True)
    return _Shape(rows, [np.array([0j, length])], joints, False)


def _arranged(sizes: list[complex], tallest: float) -> tuple[float, list[complex], float]:
    """Pixels a step, each box's corner, and the height, for the largest scale at which the boxes fit."""
    scale = (_WIDTH - 4 * _MARGIN) / max(1e-3, *(size.real for size in sizes))
    while True:
        shelves: list[list[complex]] = [[]]
        for size in sizes:
            cell = complex(max(size.real * scale + 2 * _MARGIN, _NARROWEST), size.imag * scale + 2 * _MARGIN)
            if sum(other.real for other in shelves[-1]) + cell.real > _WIDTH:
                shelves.append([])
            shelves[-1].append(cell)
        middles, top = [], 0.0
        for shelf in shelves:
            left, height = (_WIDTH - sum(cell.real for cell in shelf)) / 2, max(cell.imag for cell in shelf)
            for cell in shelf:
                middles.append(complex(left + cell.real / 2, top + height / 2))
                left += cell.real
            top += height + _CAPTION
        if top <= tallest + (len(shelves) - 1) * (2 * _MARGIN + _CAPTION):
            return (
                scale,
                [middle - size * scale / 2 for middle, size in zip(middles, sizes, strict=True)],
                top,
            )
        scale *= 0.96


def _usual_depth(depths: Array, lengths: Array) -> float:
    """The depth of the median base; 0 where no depth is known."""
    return weighted_median(depths[depths > 0], lengths[depths > 0] + 1)


def _point(at: complex) -> str:
    return f"{at.real:.1f} {at.imag:.1f}"


def _smooth(points: Array) -> str:
    """Path data for a curve that runs from the first point to the last, bending at the others."""
    first, *inner = points.tolist()
    bends = (f"Q{_point(a)} {_point((a + b) / 2)}" for a, b in pairwise(inner))
    return f"M{_point(first)}{''.join(bends)}L{_point(points[-1])}"


@attrs.frozen(eq=False)
class _Painter:
    graph: Graph
    lengths: Array
    titles: dict[int, str]
    labelled: set[int]
    centre: int | None
    usual_depth: float
    scale: float

    def component(self, shape: _Shape, corner: complex) -> Iterator[str]:
        origin, size = shape.box
        curves = [(curve - origin) * self.scale + corner for curve in shape.curves]
        middle, bottom = corner + size * self.scale / 2, corner.imag + size.imag * self.scale
        width = 9 if len(self.titles) <= 30 else 7 if len(self.titles) <= 120 else 5
        if shape.joints:
            links = "".join(self._link(curves, *joint) for joint in shape.joints)
            yield f'<path d="{links}" fill="none" stroke="{INK}" stroke-width="0.9" stroke-opacity="0.7"/>'
        for row, curve in sorted(zip(shape.rows, curves, strict=True), key=lambda pair: -len(pair[1])):
            if shape.is_circle:
                radius = max(size.real * self.scale / 2, _SMALLEST_RADIUS)
                place = f'cx="{middle.real:.1f}" cy="{middle.imag:.1f}" r="{radius:.1f}"'
                yield self._segment(row, "circle", place, min(width, radius * 0.6))
                bottom = middle.imag + radius
            else:
                yield self._segment(row, "path", f'd="{_smooth(curve)}"', width)
        caption = wording.bases(self.lengths[shape.rows].sum()) if self.lengths[shape.rows].any() else ""
        if len(shape.rows) == 1:
            yield label(middle.real, bottom + 20, shortened(self.titles[shape.rows[0]], 16), colour=INK)
            yield label(middle.real, bottom + 34, self._measures(shape.rows[0], caption))
        else:
            yield from self._labels(shape.rows, curves)
            if self.centre is None:
                yield label(
                    middle.real, bottom + 24, f"{caption} in {len(shape.rows)} parts".removeprefix(" in ")
                )

    def legend(self, y: float, bases_a_pixel: float | None) -> Iterator[str]:
        if self.usual_depth:
            yield label(_MARGIN, y + 9, "depth", anchor="start")
            for index, (multiple, colour) in enumerate(_SHADES.items()):
                x = _MARGIN + 44 + 46 * index
                yield f'<rect x="{x}" y="{y:.0f}" width="44" height="9" rx="2" fill="{colour}"/>'
                yield label(x + 22, y + 23, wording.fold(multiple * self.usual_depth))
        if bases_a_pixel and (most := 150 * bases_a_pixel) >= 1:
            power = 10 ** math.floor(math.log10(most))
            bar = max(power * factor for factor in (1, 2, 5) if power * factor <= most)
            pixels, right = bar / bases_a_pixel, _WIDTH - _MARGIN
            yield f'<path d="M{right} {y:.0f}v5h{-pixels:.1f}v-5" fill="none" stroke="{MUTED}"/>'
            yield label(right - pixels / 2, y + 23, wording.bases(bar))

    def _segment(self, row: int, element: str, place: str, width: float) -> str:
        style = f'{place} fill="none" stroke-linecap="round"'
        rim, spare = (INK, 5) if row == self.centre else ("#fff", 1.5)
        title = f"{self.titles[row]}: {self._measures(row, f'{self.lengths[row]:,} bp')}"
        return (
            f'<{element} {style} stroke="{rim}" stroke-width="{width + spare:.1f}"/>'
            f'<{element} {style} stroke="{self._colour(row)}" stroke-width="{width:.1f}">'
            f"<title>{escape(title)}</title></{element}>"
        )

    def _measures(self, row: int, length: str) -> str:
        depth = self.graph.depths[row]
        return ", ".join(filter(None, [length, wording.fold(depth) if depth else ""]))

    def _labels(self, rows: list[int], curves: list[Array]) -> Iterator[str]:
        """Names at the middles of their segments, longest first, where they cover no other."""
        placed: list[tuple[complex, int]] = []
        pairs = sorted(
            zip(rows, curves, strict=True), key=lambda pair: (pair[0] != self.centre, -len(pair[1]))
        )
        for row, curve in pairs:
            at, text = (
                (curve[len(curve) // 2] + curve[(len(curve) - 1) // 2]) / 2,
                shortened(self.titles[row]),
            )
            free = all(
                abs((at - other).imag) > 14 or abs((at - other).real) > 3.6 * (len(text) + letters) + 4
                for other, letters in placed
            )
            if free and (row in self.labelled or row == self.centre):
                placed.append((at, len(text)))
                x = min(max(at.real, 3.6 * len(text)), _WIDTH - 3.6 * len(text))
                yield label(x, at.imag + 4, text, colour=INK)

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

    def _colour(self, row: int) -> str:
        if not (depth := self.graph.depths[row]) or not self.usual_depth:
            return MUTED if self.usual_depth else BLUE
        # The nearest shade, not a blend: between blue and orange lies grey, which means a thin segment.
        multiple = math.log2(depth / self.usual_depth)
        return _SHADES[min(_SHADES, key=lambda shade: abs(math.log2(shade) - multiple))]
