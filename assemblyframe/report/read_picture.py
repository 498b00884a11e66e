"""Draws an overlap or string graph: each read where its overlaps place it, and the edges as arcs."""

from __future__ import annotations

import math
from collections import defaultdict, deque
from itertools import chain

import numpy as np

from assemblyframe.core.graph import Links
from assemblyframe.core.texts import Texts
from assemblyframe.native.jit import Array
from assemblyframe.report import wording
from assemblyframe.report.picture import BLUE, INK, ORANGE, RED, Picture, escape, framed, label, shortened
from assemblyframe.report.selection import links_among, name_of, neighbourhood

MOST_READS = 40  # rows that fit on a screen
_WIDTH, _MARGIN, _ROW, _TOP, _MOST_BULGE = 880, 16, 24, 34, 280  # pixels


def draw_reads(
    lengths: Array,
    links: Links,
    names: Texts | None,
    *,
    centre: int | None = None,
    distance: int = 2,
    removed_from: int | None = None,
) -> Picture:
    """The first reads that are linked, or those within `distance` edges of the row `centre`.

    A read of length 0 is no node. In a string graph, the overlaps of `removed_from` bases or more that its
    edges imply are drawn too.
    """
    groups = (
        _first_groups(lengths, links)
        if centre is None
        else [neighbourhood(links, centre, distance, MOST_READS)]
    )
    edges = [edge for group in groups for edge in links_among(links, group)]
    placed = [_placed(group, lengths, links_among(links, group)) for group in groups]
    order = [(vertex, start) for group in placed for vertex, start in group]
    extent = max((start + int(lengths[vertex >> 1]) for vertex, start in order), default=0)
    heights = {vertex >> 1: _TOP + _ROW * (index + 0.5) for index, (vertex, _) in enumerate(order)}
    ends = [(heights[source >> 1], heights[target >> 1]) for source, target, _ in edges]
    spans = [(min(pair), max(pair)) for pair in ends]
    implied = [] if removed_from is None else _implied(placed, lengths, edges, removed_from)
    removed = [(heights[first], heights[second]) for first, second in implied]
    nodes_at = _MARGIN + round(0.75 * max([50, *(_bulge(*span) for span in spans + removed)]))
    left = nodes_at + 24 + 7 * max((len(shortened(name_of(names, v >> 1))) for v, _ in order), default=0)
    scale = (_WIDTH - left - _MARGIN) / max(extent, 1)
    parts = [
        label(nodes_at, 18, "edges", anchor="end"),
        label(left, 18, "reads, where they overlap", anchor="start"),
    ]
    if removed:
        arcs = "".join(_arc(nodes_at, *span) for span in removed)
        parts.append(
            f'<path d="{arcs}" fill="none" stroke="{RED}" stroke-opacity="0.6" stroke-dasharray="3 3"/>'
        )
    for (source, target, overlap), span in zip(edges, spans, strict=True):
        title = (
            f"{name_of(names, source >> 1)} and {name_of(names, target >> 1)} overlap by {overlap:,} bases"
        )
        parts.append(
            f'<path d="{_arc(nodes_at, *span)}" fill="none" stroke="{INK}" stroke-opacity="0.55" '
            'stroke-width="1.3">'
            f"<title>{escape(title)}</title></path>"
        )
    for vertex, start in order:
        row, colour = vertex >> 1, ORANGE if vertex & 1 else BLUE
        y, size = heights[row], int(lengths[row]) * scale
        parts += [
            f'<circle cx="{nodes_at}" cy="{y}" r="{6 if row == centre else 4}" fill="{INK}"/>',
            label(nodes_at + 12, y + 4, shortened(name_of(names, row)), anchor="start", colour=INK),
            f'<path d="{arrow(left + start * scale, y, size, bool(vertex & 1))}" fill="{colour}">'
            f"<title>{escape(name_of(names, row))}: {lengths[row]:,} bases</title></path>",
        ]
    reads = int(np.count_nonzero(lengths))
    shown = f"{len(order):,} of " * (len(order) < reads)
    about = f"{shown}{wording.counted(reads, 'read')}, {wording.counted(len(edges), 'edge')}"
    height = _TOP + _ROW * len(order) + 36
    strands = " Orange reads lie on the other strand." * any(vertex & 1 for vertex, _ in order)
    dashes = f" Dashed: {wording.counted(len(removed), 'implied overlap')}, removed." if removed else ""
    parts.append(label(_WIDTH / 2, height - 12, f"{about}.{dashes}{strands}"))
    return framed(_WIDTH, height, about, parts)


def _implied(
    placed: list[list[tuple[int, int]]], lengths: Array, edges: list[tuple[int, int, int]], shortest: int
) -> list[tuple[int, int]]:
    """The pairs of reads with no edge, where a path leads from one to the other and the two still overlap."""
    following: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for source, target, overlap in edges:
        following[source].append((target, overlap))
        following[target ^ 1].append((source ^ 1, overlap))
    place_of = {vertex >> 1: place for place, (vertex, _) in enumerate(chain.from_iterable(placed))}
    pairs = set()
    for first in list(following):
        waiting, seen = list(following[first]), {target for target, _ in following[first]}
        while waiting:
            vertex, overlap = waiting.pop()
            for target, shared in following.get(vertex, ()):
                remaining = overlap - (int(lengths[vertex >> 1]) - shared)
                if remaining >= shortest and target not in seen and target >> 1 != first >> 1:
                    seen.add(target)
                    waiting.append((target, remaining))
                    upper, lower = sorted((first >> 1, target >> 1), key=place_of.__getitem__)
                    pairs.add((upper, lower))
    return sorted(pairs)


def _arc(x: float, top: float, bottom: float) -> str:
    bend = x - _bulge(top, bottom)
    return f"M{x} {top:.0f}C{bend:.0f} {top:.0f} {bend:.0f} {bottom:.0f} {x} {bottom:.0f}"


def _bulge(top: float, bottom: float) -> float:
    """How far to the left an arc's control points lie. The arc itself reaches three quarters as far."""
    return min(1.2 * (bottom - top), _MOST_BULGE)


def _first_groups(lengths: Array, links: Links) -> list[list[int]]:
    linked = np.flatnonzero(np.diff(links.first[::2]))[:MOST_READS].tolist()
    groups: list[list[int]] = []
    seen: set[int] = set()
    for row in (*linked, *np.flatnonzero(lengths)[:MOST_READS].tolist()):
        if row not in seen and len(seen) < MOST_READS:
            groups.append(neighbourhood(links, row, math.inf, MOST_READS - len(seen)))
            seen.update(groups[-1])
    return groups


def _placed(rows: list[int], lengths: Array, edges: list[tuple[int, int, int]]) -> list[tuple[int, int]]:
    """Each read's vertex and first base, from left to right, by a walk along the edges."""
    directed = edges + [(target ^ 1, source ^ 1, overlap) for source, target, overlap in edges]
    places, waiting = {rows[0]: (2 * rows[0], 0)}, deque(rows[:1])
    while waiting:
        vertex, start = places[waiting.popleft()]
        for source, target, overlap in directed:
            if source == vertex and target >> 1 not in places:
                places[target >> 1] = target, start + int(lengths[source >> 1]) - overlap
                waiting.append(target >> 1)
            elif target == vertex and source >> 1 not in places:
                places[source >> 1] = source, start - int(lengths[source >> 1]) + overlap
                waiting.append(source >> 1)
    leftmost = min(start for _, start in places.values())
    return sorted(
        ((vertex, start - leftmost) for vertex, start in places.values()), key=lambda place: place[::-1]
    )


def arrow(x: float, y: float, size: float, leftward: bool, half_height: int = 6) -> str:
    """The outline of a read that covers `size` pixels from `x`."""
    way, tail = (-1, x + size) if leftward else (1, x)
    head = min(8, size)
    shaft, point = way * (size - head), way * head
    tip = f"l{point:.1f} {half_height}l{-point:.1f} {half_height}"
    return f"M{tail:.1f} {y - half_height}h{shaft:.1f}{tip}h{-shaft:.1f}z"
