"""Finds the detours that leave a walk and soon meet it again: further on, or back for another turn."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from assemblyframe.mapping.contigs.target import first_at_least
from assemblyframe.native.jit import Array, i64, inline, kernel
from assemblyframe.native.walks import Links

_FIRST_ROOM = 1 << 12  # numbers; doubled until the detours fit
_ROOT, _NO_ROOM = -1, -1


class Detour(NamedTuple):
    vertices: tuple[int, ...]
    rejoins: int  # the index on the walk of the vertex that follows them


def detours_from(
    links: Links, walk: tuple[int, ...], passable: Array, effort: int
) -> dict[int, list[Detour]]:
    """By the index after which they leave. From each, at most `effort` vertices off the walk are followed."""
    vertices, room = np.array(walk, np.int64), _FIRST_ROOM
    places = np.sort(vertices[1:] << 32 | np.arange(1, len(walk)))
    while True:
        tree, out = np.empty((room, 2), np.int64), np.empty(room, np.int64)
        if (size := _list_detours(links, vertices, places, passable, effort, tree, out)) != _NO_ROOM:
            break
        room *= 2
    found, numbers, at = defaultdict(list), out[:size].tolist(), 0
    while at < size:
        index, rejoins, count = numbers[at : at + 3]
        at += 3 + count
        found[index].append(Detour(tuple(numbers[at - count : at][::-1]), rejoins))
    return found


@inline
def _write(tree: Array, node: int, index: int, rejoins: int, out: Array, size: int) -> int:
    """Add `index`, `rejoins`, the number of the node's ancestors, and their vertices from the last."""
    out[size], out[size + 1], stop, node = index, rejoins, size + 3, tree[node, 1]
    while node != _ROOT:
        out[stop], stop, node = tree[node, 0], stop + 1, tree[node, 1]
    out[size + 2] = stop - size - 3
    return stop


@kernel
def _list_detours(
    links: Links, walk: Array, places: Array, passable: Array, effort: int, tree: Array, out: Array
) -> int:
    """`places` has `vertex << 32 | index`, sorted. A row of `tree` is a vertex, and the row before it."""
    size = 0
    for index in range(len(walk) - 1):
        node, count = _ROOT, 0
        while node < count:
            vertex = walk[index] if node == _ROOT else tree[node, 0]
            goes_on = node == _ROOT
            if not goes_on:
                if size + 2 * (3 + effort) > len(out):
                    return _NO_ROOM
                after = first_at_least(places, i64(0), len(places), vertex << 32 | index + 1)
                goes_on = node < effort and passable[vertex]
                for place in range(min(after, len(places) - 1), max(after - 2, -1), -1):
                    if places[place] >> 32 == vertex:
                        size = _write(tree, node, index, places[place] & 0xFFFFFFFF, out, size)
                        goes_on = False
            if goes_on:
                for link in range(links.first[vertex], links.first[vertex + 1]):
                    if count == len(tree):
                        return _NO_ROOM
                    tree[count, 0], tree[count, 1] = links.targets[link], node
                    count += node != _ROOT or links.targets[link] != walk[index + 1]
            node += 1
    return size
