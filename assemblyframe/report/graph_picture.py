"""Draws a sequence graph in Bandage's manner: lengths to scale, colour by depth, circles round."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.graph_edits import components
from assemblyframe.core.texts import Texts
from assemblyframe.coverage.depths import weighted_median
from assemblyframe.native.jit import Array
from assemblyframe.report import wording
from assemblyframe.report.layout import lay_out
from assemblyframe.report.painting import MARGIN, NARROWEST, WIDTH, Painter, Shape
from assemblyframe.report.picture import (
    Picture,
    framed,
    label,
)
from assemblyframe.report.scene import Scene, knotted_scene, plain_scene
from assemblyframe.report.selection import links_among, main_components, name_of, neighbourhood, row_of

MOST_NODES, MOST_COMPONENTS = 360, 21  # more cannot be told apart at the page's width
_MOST_POINTS = 520  # the layout takes time by the square of its points
# Past the first few, components are shown only if they are more than scraps.
_SURE_COMPONENTS, _SCRAP_SHARE, _SMALLEST_CIRCLE = 4, 0.001, 200
_MOST_LINKS, _MOST_STEPS, _MOST_LABELS, _ROOMY_NODES = 1500, 280, 10, 60  # each trades detail for clutter
_CAPTION = 30  # pixels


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
        return framed(WIDTH, 60, "An empty graph", [label(WIDTH / 2, 34, "The graph has no segments.")])
    lengths = graph.lengths if lengths is None else lengths
    part = f"up to {wording.counted(distance, 'link')} from {around}"
    if around is None:
        scene, centre = knotted_scene(graph, lengths), None
        labels = components(scene.graph)
        groups = main_components(scene.lengths, scene.graph.links, labels, MOST_NODES, MOST_COMPONENTS)
        whole = len(groups[0]) == np.count_nonzero(labels == labels[groups[0][0]])
        part = "the main components" if whole else "the largest component is cut to fit"
        groups = groups[:_SURE_COMPONENTS] + [
            group for group in groups[_SURE_COMPONENTS:] if _matters(scene, group)
        ]
    else:
        by_name = {name: row for row, name in (contigs or {}).items()}
        centre = by_name[str(around)] if around in by_name else row_of(around, names, len(graph))
        scene, groups = (
            plain_scene(graph, lengths),
            [neighbourhood(graph.links, centre, distance, MOST_NODES)],
        )

    nodes = [node for group in groups for node in group]
    known = scene.lengths[nodes].any()
    sizes = scene.lengths if known else np.ones_like(scene.lengths)
    step = sizes[nodes].sum() / min(_MOST_STEPS, 80 + 3 * len(nodes), _MOST_POINTS - len(nodes))
    shapes = [_shape(scene, sizes, group, step, roomy=len(nodes) <= _ROOMY_NODES) for group in groups]
    scale, corners, height = _arranged([shape.box[1] for shape in shapes], 260 if len(nodes) < 4 else 600)
    titles, labelled = _titles(scene, nodes, names, contigs)
    usual_depth = _usual_depth(scene.graph.depths, sizes)
    painter = Painter(scene, titles, labelled, centre, usual_depth, scale)
    parts = [part for shape, at in zip(shapes, corners, strict=True) for part in painter.component(shape, at)]
    parts += painter.names()
    parts += painter.legend(height + 22, step / scale if known else None)
    about = wording.counted(len(graph), "segment")
    if (drawn := int(scene.counts[nodes].sum())) < len(graph):
        share = wording.percent(sizes[nodes].sum() / sizes.sum())
        about = f"{drawn:,} of {about}, with {share} of the bases: {part}"
    about += ". A black dot is a tangle of short segments" * (drawn > len(nodes))
    if explained := len(nodes) < len(graph):
        parts.append(label(WIDTH / 2, height + 68, about + "."))
    return framed(WIDTH, height + 52 + 26 * explained, f"Assembly graph, {about}", parts)


def _matters(scene: Scene, nodes: list[int]) -> bool:
    """Whether a minor component is more than a scrap. A circle is, unless it is a mere tandem repeat."""
    large = scene.lengths[nodes].sum() >= _SCRAP_SHARE * scene.lengths.sum()
    loops = any(link[0] == link[1] for link in links_among(scene.graph.links, nodes[:1]))
    return bool(large or (loops and scene.lengths[nodes[0]] >= _SMALLEST_CIRCLE))


def _titles(
    scene: Scene, nodes: list[int], names: Texts | None, contigs: Mapping[int, str] | None
) -> tuple[dict[int, str], set[int]]:
    """What each node is called, and the nodes whose names are written on them."""
    titles, named = {}, []
    for node in sorted(nodes, key=lambda node: -scene.lengths[node]):
        row = int(scene.rows[node])
        if scene.counts[node] > 1:
            titles[node] = f"{scene.counts[node]:,} short segments"
        elif contigs is None or row in contigs:
            titles[node] = name_of(names, row) if contigs is None else contigs[row]
            named.append(node)
        else:
            titles[node] = f"segment {name_of(names, row)}"
    return titles, set(named if len(nodes) <= 3 * _MOST_LABELS else named[:_MOST_LABELS])


def _shape(scene: Scene, lengths: Array, nodes: list[int], step: float, roomy: bool) -> Shape:
    local = {node: index for index, node in enumerate(nodes)}
    joints = [
        (2 * local[source >> 1] + (source & 1), 2 * local[target >> 1] + (target & 1))
        for source, target, _ in links_among(scene.graph.links, nodes)
    ]
    spans = lengths[nodes] / step * (scene.counts[nodes] == 1)
    if len(nodes) > 1:
        steps = np.maximum(np.rint(spans), roomy & (scene.counts[nodes] == 1)).astype(int).tolist()
        return Shape(nodes, lay_out(steps, joints), joints[:_MOST_LINKS], False)
    length = max(spans[0], 0.01)
    if any(source == target for source, target in joints):
        return Shape(nodes, [np.array([0, (1 + 1j) * length / math.pi])], [], True)
    return Shape(nodes, [np.array([0j, length])], joints, False)


def _arranged(sizes: list[complex], tallest: float) -> tuple[float, list[complex], float]:
    """Pixels a step, each box's corner, and the height, for the largest scale at which the boxes fit."""
    scale = (WIDTH - 4 * MARGIN) / max(1e-3, *(size.real for size in sizes))
    while True:
        shelves: list[list[complex]] = [[]]
        for size in sizes:
            cell = complex(max(size.real * scale + 2 * MARGIN, NARROWEST), size.imag * scale + 2 * MARGIN)
            if sum(other.real for other in shelves[-1]) + cell.real > WIDTH:
                shelves.append([])
            shelves[-1].append(cell)
        middles, top = [], 0.0
        for shelf in shelves:
            left, height = (WIDTH - sum(cell.real for cell in shelf)) / 2, max(cell.imag for cell in shelf)
            for cell in shelf:
                middles.append(complex(left + cell.real / 2, top + height / 2))
                left += cell.real
            top += height + _CAPTION
        if top <= tallest + (len(shelves) - 1) * (2 * MARGIN + _CAPTION):
            return (
                scale,
                [middle - size * scale / 2 for middle, size in zip(middles, sizes, strict=True)],
                top,
            )
        scale *= 0.96


def _usual_depth(depths: Array, lengths: Array) -> float:
    """The depth of the median base; 0 where no depth is known."""
    known = np.flatnonzero(depths > 0)
    known = known[:: len(known) // 100_000 + 1]
    return weighted_median(depths[known], lengths[known] + 1)
