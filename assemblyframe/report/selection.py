"""Chooses the part of a graph that a picture has room for."""

from __future__ import annotations

import heapq
from collections.abc import Callable

import numpy as np

from assemblyframe.core.graph import Links
from assemblyframe.core.texts import Texts
from assemblyframe.errors import UsageError
from assemblyframe.native.jit import Array


def name_of(names: Texts | None, row: int) -> str:
    """A node without a name goes by its number from 1, as in GFA output."""
    return str(row + 1) if names is None else names[row].decode(errors="replace")


def row_of(name: str | int, names: Texts | None, count: int) -> int:
    wanted = str(name)
    if names is None:
        if wanted.isdecimal() and 1 <= int(wanted) <= count:
            return int(wanted) - 1
    else:
        encoded = wanted.encode(errors="surrogateescape")
        for row in np.flatnonzero(names.lengths == len(encoded)).tolist():
            if names[row] == encoded:
                return int(row)
    examples = ", ".join(repr(name_of(names, row)) for row in range(min(count, 3)))
    raise UsageError(f"the graph has no node named {wanted!r}. Its {count:,} nodes are named {examples}...")


def neighbours(links: Links, row: int) -> list[int]:
    rows: list[int] = (links.targets[links.first[2 * row] : links.first[2 * row + 2]] >> 1).tolist()
    return rows


def grown(links: Links, start: int, most: int, rank: Callable[[int, int], float], reach: float) -> list[int]:
    """Up to `most` connected nodes within `reach` links, those of lowest `rank(row, distance)` first."""
    found: list[int] = []
    waiting, seen = [(0.0, start, 0)], {start}
    while waiting and len(found) < most:
        _, row, distance = heapq.heappop(waiting)
        found.append(row)
        if distance < reach:
            for neighbour in neighbours(links, row):
                if neighbour not in seen:
                    seen.add(neighbour)
                    heapq.heappush(waiting, (rank(neighbour, distance + 1), neighbour, distance + 1))
    return found


def neighbourhood(links: Links, centre: int, distance: float, most: int) -> list[int]:
    if distance < 0:
        raise UsageError(f"distance must be 0 or more, not {distance}.")
    return grown(links, centre, most, lambda _, steps: steps, distance)


def main_components(lengths: Array, links: Links, labels: Array, most: int, groups: int) -> list[list[int]]:
    """The components with most bases. Of one that has too many nodes, the part around its longest."""
    sizes, totals = np.bincount(labels), np.bincount(labels, lengths + 1)
    chosen: list[list[int]] = []
    for component in np.argsort(-totals, kind="stable")[: min(groups, np.count_nonzero(sizes))].tolist():
        rows = np.flatnonzero(labels == component)
        room = most - sum(map(len, chosen))
        if len(rows) <= room:
            chosen.append(rows.tolist())
        elif room > most // 4:
            longest = int(rows[lengths[rows].argmax()])
            chosen.append(grown(links, longest, room * 9 // 10, lambda row, _: -lengths[row], np.inf))
    return chosen


def links_among(links: Links, rows: list[int]) -> list[tuple[int, int, int]]:
    """`(source, target, overlap)` for each link between the rows, once."""
    inside, found = set(rows), []
    for row in rows:
        span = slice(links.first[2 * row], links.first[2 * row + 2])
        columns = links.sources[span].tolist(), links.targets[span].tolist(), links.overlaps[span].tolist()
        found += [
            link for link in zip(*columns, strict=True) if link[1] >> 1 in inside and link[0] <= link[1] ^ 1
        ]
    return sorted(found)
