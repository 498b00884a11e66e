"""One consensus for each molecule of a viral population.

Many haplotypes, up to a tenth apart, make a braid and no bubbles, and their depth varies too much for any
rule on copies. But such a genome is small and free of long repeats, so the deepest walk spells it, and
whatever else aligns to that walk is another haplotype.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import attrs
import numpy as np

from assemblyframe.core.composition import Composition
from assemblyframe.core.graph import Alternate, Graph, make_links
from assemblyframe.core.texts import Texts
from assemblyframe.coverage.bubbles import Bubbles
from assemblyframe.coverage.depths import LONG_SEGMENT, SMALL_GENOME, median_read_depth
from assemblyframe.mapping.seeding import index_seeds
from assemblyframe.mapping.seeds import NOWHERE, SeedIndex, find_seed, next_seed
from assemblyframe.native.jit import Array, kernel
from assemblyframe.native.packed import Packed, pack_letters

_HAPLOTYPES = 5  # times a small genome: the most that a population's graph holds
_DEEP = 60  # at less, the haplotypes of a population are too shallow to make a braid
_BRAIDED = 0.25  # of the bases lie in short segments; a small genome's own repeats give far less
_REDUNDANT = 0.5  # other haplotypes' bases for each of the consensus; repeats give less, and must be kept
_LOOK_AHEAD, _FRAYED = (
    1000,
    15,
)  # bases; a branch that ends sooner than another is a primer or a rare haplotype
_SEED_GAP = 200  # haplotypes share a seed at least this often, even in a variable gene
_LONGEST_INSERTION = 1000  # more that the consensus lacks is a part of the genome, and no allele
_ERRORS_ALONE = 0.03  # of the reads; at great depth, errors make a braid of less
_WHOLE_CIRCLE = 0.9  # of a walk; a smaller loop is a repeat


def population_consensus(graph: Graph) -> Graph | None:
    """The consensus sequences, with the other haplotypes as alternates; None if this is no population."""
    if not _may_be_population(graph):
        return None
    kept: list[tuple[bytes, float, int]] = []  # text, depth, and a circle's overlap
    others, redundant, index = [], 0, None
    seed_length = 13 if graph.own_lengths.sum() < SMALL_GENOME else 15  # seldom shared by chance
    for walk, closing, bypass in _deepest_walks(graph):
        text, segments = _spelled(graph, walk), np.array(walk) >> 1
        depth = float(np.average(graph.depths[segments], weights=graph.own_lengths[segments]))
        shared = _shared_seeds(index, text)
        start, stop = (0, 0) if bypass else _new_end(shared, len(text))
        bounds = [0, *shared.tolist(), len(text)]
        if any(
            high - low > _LONGEST_INSERTION and (low, high) != (start, stop) for low, high in pairwise(bounds)
        ):
            return None  # a part of the genome would be dropped, as where a walk took a short cut
        if stop - start >= LONG_SEGMENT:
            kept.append((text[start:stop], depth, closing * (stop - start == len(text))))
            index = index_seeds(_packed(Texts.of(text for text, _, _ in kept)), seed_length)
        elif len(shared):
            redundant += int(graph.own_lengths[segments].sum())
        if len(text) - (stop - start) >= LONG_SEGMENT:
            others.append(Alternate(text.decode(), depth))
    size = sum(len(text) for text, _, _ in kept)
    if not size or redundant < _REDUNDANT * size:
        return None
    texts, depths, overlaps = zip(*kept, strict=True)
    circles = 2 * np.flatnonzero(overlaps)
    read_bases = float((graph.depths * graph.own_lengths).sum())
    minor = 1 - sum(len(text) * depth for text, depth, _ in kept) / read_bases
    reason = f"other haplotypes hold {redundant / size:.1f} times the bases of the consensus"
    composition = Composition("strains", size, minor_share=round(minor, 3), reason=reason)
    if minor < _ERRORS_ALONE:
        composition, others = Composition(genome_size=size), []
    return attrs.evolve(
        graph,
        sequences=Texts.of(texts),
        depths=np.array(depths),
        links=make_links(len(kept), circles, circles, np.array(overlaps)[circles >> 1]),
        connectors=np.zeros(len(kept), bool),
        alternates=(*graph.alternates, *others),
        composition=composition,
    )


def _may_be_population(graph: Graph) -> bool:
    own = graph.own_lengths
    if not graph.k or not 0 < own.sum() <= _HAPLOTYPES * SMALL_GENOME or median_read_depth(graph) < _DEEP:
        return False
    linked = own * (graph.degrees[::2] + graph.degrees[1::2] > 0)
    # Two haplotypes make simple bubbles, which cleaning folds without assuming a genome free of repeats.
    bubbles, braided = Bubbles.of(graph), own < LONG_SEGMENT
    braided[bubbles.major] = braided[bubbles.minor] = braided[bubbles.flanks.ravel()] = False
    return bool(linked[braided].sum() > _BRAIDED * linked.sum())


def _deepest_walks(graph: Graph) -> Iterator[tuple[list[int], int, bool]]:
    """Walks that share no segment, each from the deepest unused one.

    With each comes a circle's overlap, and whether it leaves earlier walks and comes back to them.
    """
    links, own, ahead = graph.links, graph.own_lengths, _bases_ahead(graph)
    used = np.zeros(len(graph), bool)

    def extend(walk: list[int]) -> int | None:
        """Returns the used vertex that the walk would enter next."""
        while len(rows := np.arange(links.first[walk[-1]], links.first[walk[-1] + 1])):
            lasting = ahead[links.targets[rows]]
            # Near the molecule's end the longest way is only the one with an insertion.
            enough = _LOOK_AHEAD if lasting.max() == _LOOK_AHEAD else min(LONG_SEGMENT, lasting.max())
            rows = rows[lasting >= enough - _FRAYED]
            target = int(links.targets[rows[links.depths[rows].argmax()]])
            if used[target >> 1]:
                return target
            used[target >> 1] = True
            walk.append(target)
        return None

    for segment in np.argsort(-graph.depths * own.clip(max=graph.k), kind="stable").tolist():
        if used[segment]:
            continue
        used[segment], forward, backward = True, [2 * segment], [2 * segment + 1]
        met, left = extend(forward), extend(backward)
        walk = [vertex ^ 1 for vertex in backward[:0:-1]] + forward
        loop = walk[walk.index(met) :] if met in walk else []
        closes = own[np.array(loop, int) >> 1].sum() >= _WHOLE_CIRCLE * own[np.array(walk) >> 1].sum()
        bypass = all(end is not None and end not in walk and end ^ 1 not in walk for end in (met, left))
        yield (loop, graph.k - 1, False) if closes else (walk, 0, bypass)


def _bases_ahead(graph: Graph) -> Array:
    """How far a walk can go from the start of each vertex, up to `_LOOK_AHEAD`."""
    own = np.repeat(graph.own_lengths, 2)
    ahead = own.clip(max=_LOOK_AHEAD)
    while True:
        beyond = np.zeros_like(ahead)
        np.maximum.at(beyond, graph.links.sources, ahead[graph.links.targets])
        before, ahead = ahead, (own + beyond).clip(max=_LOOK_AHEAD)
        if np.array_equal(before, ahead):
            return np.asarray(ahead)


def _spelled(graph: Graph, walk: list[int]) -> bytes:
    return graph.spell(walk[0]) + b"".join(graph.spell(vertex)[graph.k - 1 :] for vertex in walk[1:])


def _packed(texts: Texts) -> Packed:
    return pack_letters(texts.data, texts.offsets)


def _shared_seeds(index: SeedIndex | None, text: bytes) -> Array:
    """Where the text has seeds of the consensus. One in line with no neighbour is there by chance."""
    if index is None:
        return np.zeros(0, np.int64)
    places = np.full((len(text), 2), NOWHERE)
    _place_seeds(index, _packed(Texts.of([text])), places)
    positions = np.flatnonzero(places[:, 0] != NOWHERE)
    vertices, diagonals = places[positions, 0], places[positions, 1] - positions
    # Each is compared with the next that does not overlap it.
    following = np.searchsorted(positions, positions + index.k)
    rows = np.flatnonzero(following < len(positions))
    others = following[rows]
    in_line = (vertices[rows] == vertices[others]) & (abs(diagonals[rows] - diagonals[others]) <= _SEED_GAP)
    in_line &= positions[others] - positions[rows] <= _LONGEST_INSERTION
    shared: Array = positions[np.union1d(rows[in_line], others[in_line])]
    return shared


def _new_end(shared: Array, length: int) -> tuple[int, int]:
    """The longer end of a text that shares no seed with the consensus. Between seeds lie only alleles."""
    if not len(shared):
        return 0, length
    start, stop = max((0, int(shared[0])), (int(shared[-1]), length), key=lambda end: end[1] - end[0])
    return (start, stop) if stop - start >= _SEED_GAP + LONG_SEGMENT else (0, 0)


@kernel
def _place_seeds(index: SeedIndex, text: Packed, places: Array) -> None:
    """For each position that starts a seed of the index: its vertex, and its offset there."""
    for position in range(len(places) - index.k + 1):
        if next_seed(text, position, position + index.k, index.k) != NOWHERE:
            places[position, 0], places[position, 1], _ = find_seed(index, text.words, position)
