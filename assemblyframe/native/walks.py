"""Walks through a bidirected graph: finding the unbranched ones, and spelling any."""

from __future__ import annotations

from typing import NamedTuple

from assemblyframe.native.bits import prefetch
from assemblyframe.native.jit import Array, i64, inline, kernel, u64
from assemblyframe.native.packed import COMPLEMENT_OF_LETTER

NO_LINK = -1
_PREFETCH_AHEAD = 8


class Links(NamedTuple):
    """Links sorted by source, then target. With `v -> w` stands its twin, `w ^ 1 -> v ^ 1`."""

    first: Array  # int64; the links of vertex v are first[v] to first[v + 1]
    sources: Array  # int32
    targets: Array  # int32
    overlaps: Array  # int32, the bases of the target that the source already spells
    depths: Array  # float32, the read depth across the link


@inline
def link_between(links: Links, source: int, target: int) -> int:
    for link in range(links.first[source], links.first[source + 1]):
        if links.targets[link] == target:
            return link
    return NO_LINK


@kernel
def find_links_between(links: Links, sources: Array, targets: Array, found: Array) -> None:
    for i in range(len(found)):
        found[i] = link_between(links, sources[i], targets[i])


@inline
def _ends_of(tails: Array, heads: Array, arc: int) -> tuple[int, int]:
    """The source and target of arc `2 * row`, or of its twin, which is the next."""
    tail, head = i64(tails[arc >> 1]), i64(heads[arc >> 1])
    return (head ^ 1, tail ^ 1) if arc & 1 else (tail, head)


@kernel
def sort_links(tails: Array, heads: Array, first: Array, rows: Array, sources: Array, targets: Array) -> int:
    """List the links `tails[row] -> heads[row]` and their twins in order, each once. Returns how many.

    `first` is as in `Links`, but with repeated links counted. Two counting sorts: by target, then by source.
    """
    places, by_target = first.copy(), targets
    total = 0
    for vertex in range(len(first) - 1):  # as many links enter a vertex as leave its twin
        places[vertex] = total
        total += first[(vertex ^ 1) + 1] - first[vertex ^ 1]
    for arc in range(len(rows)):
        target = _ends_of(tails, heads, arc)[1]
        by_target[places[target]] = arc
        places[target] += 1
    for arc in by_target:
        source = _ends_of(tails, heads, i64(arc))[0]
        rows[first[source]] = arc
        first[source] += 1
    count = 0
    for arc in rows:
        source, target = _ends_of(tails, heads, i64(arc))
        if count == 0 or source != sources[count - 1] or target != targets[count - 1]:
            rows[count], sources[count], targets[count] = arc >> 1, source, target
            count += 1
    return count


@kernel
def follow_chains(successors: Array, seen: Array, vertices: Array, offsets: Array) -> int:
    """List each segment once, in chains along `successors` (NO_LINK ends one). Returns how many chains."""
    chains, count = 0, 0
    for cycles in range(2):
        for start in range(len(successors)):
            if seen[start >> 1] or (successors[start ^ 1] != NO_LINK and not cycles):
                continue
            vertex = start
            while vertex != NO_LINK and not seen[vertex >> 1]:
                seen[vertex >> 1], vertices[count] = True, vertex
                vertex, count = successors[vertex], count + 1
            chains += 1
            offsets[chains] = count
    return chains


@kernel
def copy_stretches(letters: Array, starts: Array, flipped: Array, offsets: Array, out: Array) -> None:
    """Fill `out[offsets[i]:offsets[i + 1]]` from `letters[starts[i]:]`, on the other strand where flipped."""
    for i in range(len(starts)):
        prefetch(letters, starts[min(i + _PREFETCH_AHEAD, len(starts) - 1)])
        start, at, size = u64(starts[i]), u64(offsets[i]), u64(offsets[i + 1] - offsets[i])
        if flipped[i]:
            for j in range(size):
                out[at + u64(j)] = COMPLEMENT_OF_LETTER[letters[start + size - u64(1) - u64(j)]]
        else:
            for j in range(size):
                out[at + u64(j)] = letters[start + u64(j)]


@inline
def root_of(parents: Array, segment: int) -> int:
    while parents[segment] != segment:
        parents[segment] = parents[parents[segment]]
        segment = parents[segment]
    return segment


@kernel
def join_components(links: Links, parents: Array) -> None:
    """Turn `parents`, at first 0, 1, 2..., into the lowest segment of each segment's component."""
    for link in range(len(links.sources)):
        if links.targets[link] > links.sources[link] | 1:  # its twin joins the same two
            continue
        left, right = (
            root_of(parents, i64(links.sources[link] >> 1)),
            root_of(parents, i64(links.targets[link] >> 1)),
        )
        parents[max(left, right)] = min(left, right)
    for segment in range(len(parents)):
        parents[segment] = parents[parents[segment]]
