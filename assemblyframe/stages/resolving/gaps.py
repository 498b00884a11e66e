"""Closes the gaps that thin coverage leaves, by local assembly from each dead end.

The pool of an end is the reads that hang over it and the mates that point past it, so it holds the weak
k-mers that counting dropped, and only those of this copy of a repeat.
"""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.cleaning.rules import clean
from assemblyframe.core.graph import Graph, make_links
from assemblyframe.core.graph_edits import cut_stretches
from assemblyframe.core.parallel import in_threads, ranges
from assemblyframe.core.reads import Reads
from assemblyframe.core.texts import Texts
from assemblyframe.mapping.read_paths import Threader
from assemblyframe.mapping.seeds import MAX_SEED_LENGTH, NOWHERE
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import LETTERS, Packed, empty_words, unpack_codes
from assemblyframe.stages.resolving.bridging import bridge_dead_end
from assemblyframe.stages.resolving.fragments import Fragments, find_fragments
from assemblyframe.stages.resolving.votes import NO_LIBRARY

_ROUNDS = 2
_MAX_POOL = 200
_MAX_CONTEXT = 400
_ENDS_PER_TASK = 64
_PARTNER_SHARE = 0.7


class Patch(NamedTuple):
    """`text` starts with the last bases of vertex `end`, and ends with those of `target` from `offset`."""

    end: int
    target: int
    offset: int
    text: bytes


def with_gaps_closed(graph: Graph, reads: Reads, close: bool) -> tuple[Graph, Threader, Fragments, int]:
    """The graph, made ready for threading; its threaded reads; and the number of gaps that were closed."""
    closed, rounds_left = 0, _ROUNDS * close
    while True:
        threader = Threader.of(graph)
        fragments = find_fragments(threader, reads)
        patches = find_patches(graph, threader, reads, fragments) if rounds_left else []
        if not patches:
            return graph, threader, fragments, closed
        graph = clean(apply_patches(graph, patches, threader.seeds.k - 1))
        closed, rounds_left = closed + len(patches), rounds_left - 1
        del threader, fragments


def find_patches(graph: Graph, threader: Threader, reads: Reads, fragments: Fragments) -> list[Patch]:
    k, lengths = threader.seeds.k, graph.lengths
    dead = (graph.degrees == 0) & np.repeat(lengths >= k, 2)
    pools, partners = _pools(graph, dead, reads, fragments)
    room = 2 * fragments.reach + _MAX_CONTEXT

    def bridge(end: int) -> Patch | None:
        partner, pool = partners.get(end, NOWHERE), pools[end]
        if partner ^ 1 in pools:
            pool = np.union1d(pool, pools[partner ^ 1] ^ 1)
        context = min(int(lengths[end >> 1]), max(k, min(_MAX_CONTEXT, fragments.read_span)))
        text = Packed(empty_words(room), ~empty_words(room), np.zeros(1, np.int64), np.zeros(1, np.int32))
        target, offset, position, _ = bridge_dead_end(
            threader.seeds, graph.links, reads.packed, pool, end, partner, context, text
        )
        if target == NOWHERE or offset + k > lengths[target >> 1]:
            return None
        before = LETTERS[unpack_codes(text.words, context - k + 1, position - (context - k + 1))].tobytes()
        landing = cut_stretches(graph, np.array([target]), offset, np.array([k - 1]))[0]
        spelled = before + landing
        return Patch(end, target, offset, spelled) if graph.spell(end).endswith(spelled[: k - 1]) else None

    ends = list(pools)
    found = in_threads(
        lambda chunk: [bridge(end) for end in ends[slice(*chunk)]], ranges(len(ends), _ENDS_PER_TASK)
    )
    return _one_for_each_gap(graph, [patch for part in found for patch in part if patch], fragments.read_span)


def apply_patches(graph: Graph, patches: list[Patch], overlap: int) -> Graph:
    """Add the patches, cutting a segment where one lands inside it."""
    lengths, cuts = graph.lengths.tolist(), dict[int, set[int]]()
    for patch in patches:
        if patch.offset:
            cuts.setdefault(patch.target >> 1, set()).add(_cut(patch, lengths, overlap))
    sequences, depths = list(graph.sequences), graph.depths.tolist()
    leaving, entering = np.arange(2 * len(graph)), dict[tuple[int, int], int]()
    links: list[tuple[int, int, float]] = []
    for segment, places in cuts.items():
        text, bounds, depth = (
            sequences[segment],
            [*sorted(places), lengths[segment] - overlap],
            depths[segment],
        )
        sequences[segment], previous = text[: bounds[0] + overlap], 2 * segment
        for start, stop in pairwise(bounds):
            vertex = 2 * len(sequences)
            sequences.append(text[start : stop + overlap])
            depths.append(depth)
            links.append((previous, vertex, depth))
            entering[2 * segment, start], entering[2 * segment + 1, start] = vertex, previous ^ 1
            leaving[2 * segment] = previous = vertex
    for patch in patches:
        source, depth = int(leaving[patch.end]), depths[patch.end >> 1]
        inside = entering.get((patch.target, _cut(patch, lengths, overlap))) if patch.offset else None
        target = int(leaving[patch.target ^ 1]) ^ 1 if inside is None else inside
        if len(patch.text) > overlap:
            links.append((source, 2 * len(sequences), depth))
            source = 2 * len(sequences)
            sequences.append(patch.text)
            depths.append(depth)
        links.append((source, target, depth))
    old, (sources, targets, link_depths) = graph.links, zip(*links, strict=True)
    all_links = make_links(
        len(sequences),
        np.append(leaving[old.sources], sources),
        np.append(leaving[old.targets ^ 1] ^ 1, targets),
        np.append(old.overlaps, np.full(len(links), overlap)),
        np.append(old.depths, link_depths),
    )
    connectors = np.zeros(len(sequences), bool)
    return attrs.evolve(
        graph, sequences=Texts.of(sequences), depths=np.array(depths), links=all_links, connectors=connectors
    )


def _cut(patch: Patch, lengths: list[int], overlap: int) -> int:
    """Where the bases that a patch lands on start, on their segment's forward strand."""
    return lengths[patch.target >> 1] - patch.offset - overlap if patch.target & 1 else patch.offset


def _pools(
    graph: Graph, dead: Array, reads: Reads, fragments: Fragments
) -> tuple[dict[int, Array], dict[int, int]]:
    """For each dead end, its reads as `2 * read + strand`, and the dead start that their mates lie on."""
    paths, placed, lengths = fragments.paths, fragments.placed, graph.lengths
    rows = np.flatnonzero(placed)
    heads, tails = paths.first[rows], paths.first[rows + 1] - 1
    near = dead[paths.vertices[tails]] | dead[paths.vertices[heads] ^ 1]
    rows, heads, tails = rows[near], heads[near], tails[near]
    numbers, last = fragments.reads[rows], paths.vertices[tails]
    room = lengths[last >> 1] - paths.shifts[tails]
    over_end = dead[last] & (room < reads.packed.lengths[numbers])
    over_start = dead[paths.vertices[heads] ^ 1] & (paths.shifts[heads] < 0)
    pointing = dead[last] & (room < fragments.reach) & (fragments.libraries[rows] != NO_LIBRARY)
    ends = np.concatenate([last[over_end], paths.vertices[heads[over_start]] ^ 1, last[pointing]])
    members = np.concatenate(
        [2 * numbers[over_end], 2 * numbers[over_start] + 1, 2 * (numbers[pointing] ^ 1) + 1]
    )
    pools = {end: np.unique(pool[:: 1 + len(pool) // _MAX_POOL]) for end, pool in _grouped(ends, members)}

    facing = np.full(len(placed), NOWHERE, np.int64)
    facing[rows[pointing]] = last[pointing]
    linked = rows[pointing][placed[rows[pointing] ^ 1]]
    linked = linked[
        (facing[linked ^ 1] != NOWHERE) & (facing[linked ^ 1] >> 1 != facing[linked] >> 1)
        | (facing[linked ^ 1] == facing[linked] ^ 1)
    ]
    partners = {}
    for end, others in _grouped(facing[linked], facing[linked ^ 1] ^ 1):
        choices, votes = np.unique(others, return_counts=True)
        if votes.max() >= max(2, _PARTNER_SHARE * len(others)):
            partners[end] = int(choices[votes.argmax()])
    return pools, partners


def _grouped(keys: Array, values: Array) -> list[tuple[int, Array]]:
    order = np.argsort(keys, kind="stable")
    distinct, firsts = np.unique(keys[order], return_index=True)
    return list(zip(distinct.tolist(), np.split(values[order], firsts)[1:], strict=True))


def _one_for_each_gap(graph: Graph, patches: list[Patch], read_span: int) -> list[Patch]:
    """Both sides of a gap may have crossed it: keep the patch that needs the least cutting."""
    closed: set[int] = set()
    kept, lengths, overlaps = [], graph.lengths, graph.end_overlaps
    for patch in sorted(patches, key=lambda patch: (patch.offset, len(patch.text), patch.end)):
        folds_back = patch.target == patch.end ^ 1
        # A cut must leave each part long enough for the links that it has.
        fits = not patch.offset or (
            patch.offset + MAX_SEED_LENGTH > overlaps[patch.target ^ 1]
            and lengths[patch.target >> 1] - patch.offset > overlaps[patch.target]
        )
        if patch.end not in closed and fits and not folds_back:
            kept.append(patch)
            closed.add(patch.end)
            if patch.offset <= read_span:
                closed.add(patch.target ^ 1)
    return kept
