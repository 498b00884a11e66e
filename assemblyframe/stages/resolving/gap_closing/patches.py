"""Adds what local assembly found to a graph."""

from __future__ import annotations

from itertools import pairwise
from operator import ne
from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.core.graph import Graph, make_links
from assemblyframe.core.graph_edits import keep_segments
from assemblyframe.core.letters import reverse_complement
from assemblyframe.core.texts import Texts
from assemblyframe.mapping.seeds import MAX_SEED_LENGTH, NOWHERE

_FEW_ERRORS, _OTHER_LOCUS = 3, 0.15  # differences, and their share: more than two single reads' errors make


class Patch(NamedTuple):
    """`text` starts with the last bases of vertex `end`, and ends with those of `target` from `offset`."""

    end: int
    target: int  # NOWHERE, for an extension that closes no gap
    offset: int
    text: bytes
    replaces: bool = False  # the target is a dead start, whose bases before `offset` go
    depth: float = 1.0  # where it enters the target


def uncontested(patches: list[Patch], disputed: set[int], overlap: int) -> list[Patch]:
    """Drop the patches that reach a dead start whose own reads lead elsewhere, or are divided."""
    from_end = {patch.end: patch for patch in patches}

    def contested(patch: Patch) -> bool:
        back = from_end.get(patch.target ^ 1)
        if not patch.replaces or (back and back.target == patch.end ^ 1):
            return False
        if back is None or back.end in disputed:
            return patch.target ^ 1 in disputed
        ours = reverse_complement(patch.text[: max(0, len(patch.text) - overlap - patch.offset)])
        theirs = back.text[overlap:]
        return sum(map(ne, ours, theirs)) > max(_FEW_ERRORS, _OTHER_LOCUS * min(len(ours), len(theirs)))

    return [patch for patch in patches if not contested(patch)]


def one_for_each_gap(graph: Graph, patches: list[Patch]) -> list[Patch]:
    """Both sides of a gap may have crossed it: keep the patch that needs the least cutting."""
    closed: set[int] = set()
    kept, lengths, overlaps = [], graph.lengths.tolist(), graph.end_overlaps.tolist()
    for patch in sorted(
        patches,
        key=lambda patch: (not patch.replaces, patch.target == NOWHERE, patch.offset, len(patch.text)),
    ):
        folds_back = patch.target == patch.end ^ 1
        # A cut must leave each part long enough for the links that it has.
        fits = not patch.offset or (
            patch.offset + MAX_SEED_LENGTH > overlaps[patch.target ^ 1]
            and lengths[patch.target >> 1] - patch.offset > overlaps[patch.target]
        )
        if patch.end not in closed and fits and not folds_back:
            kept.append(patch)
            closed.add(patch.end)
            if patch.replaces:
                closed.add(patch.target ^ 1)
    return kept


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
        if len(patch.text) > overlap:
            links.append((source, 2 * len(sequences), depth))
            source = 2 * len(sequences)
            sequences.append(patch.text)
            depths.append(depth)
        if not patch.replaces:  # a lone read must not make cleaning take the target's own start for a tip
            depth = min(depth, patch.depth)
        if patch.offset:
            links.append((source, entering[patch.target, _cut(patch, lengths, overlap)], depth))
        elif patch.target != NOWHERE:
            links.append((source, int(leaving[patch.target ^ 1]) ^ 1, depth))
    old, (sources, targets, link_depths) = graph.links, zip(*links, strict=True)
    all_links = make_links(
        len(sequences),
        np.append(leaving[old.sources], sources),
        np.append(leaving[old.targets ^ 1] ^ 1, targets),
        np.append(old.overlaps, np.full(len(links), overlap)),
        np.append(old.depths, link_depths),
    )
    connectors = np.zeros(len(sequences), bool)
    patched = attrs.evolve(
        graph, sequences=Texts.of(sequences), depths=np.array(depths), links=all_links, connectors=connectors
    )
    replaced = leaving[[patch.target ^ 1 for patch in patches if patch.replaces and patch.offset]]
    kept = np.ones(len(patched), bool)
    kept[replaced[patched.degrees[replaced] == 0] >> 1] = False
    return keep_segments(patched, kept)


def _cut(patch: Patch, lengths: list[int], overlap: int) -> int:
    """Where the bases that a patch lands on start, on their segment's forward strand."""
    return lengths[patch.target >> 1] - patch.offset - overlap if patch.target & 1 else patch.offset
