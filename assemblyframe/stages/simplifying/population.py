"""One consensus for each molecule of a viral population.

Many haplotypes, up to a tenth apart, make a braid and no bubbles, and their depth varies too much for any
rule on copies. But such a genome is small and free of long repeats, so the deepest walk spells it, and
whatever else aligns to that walk is another haplotype.
"""

from __future__ import annotations

from collections.abc import Iterator

import attrs
import numpy as np

from assemblyframe.core.composition import Composition
from assemblyframe.core.graph import Alternate, Graph, make_links
from assemblyframe.core.texts import Texts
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
        if bypass and np.diff([0, *shared, len(text)]).max() > _LONGEST_INSERTION:
            return None  # an earlier walk took a short cut through a repeat
        start, stop = (0, 0) if bypass else _new_end(shared, len(text))
        if stop - start >= LONG_SEGMENT:
            kept.append((text[start:stop], depth, closing * (stop - start == len(text))))
            index = index_seeds(_packed(Texts.of(text for text, _, _ in kept)), seed_length)
        elif len(shared):
            redundant += int(graph.own_lengths[segments].sum())
            others += [Alternate(text.decode(), depth)] * (len(text) >= LONG_SEGMENT)
    size = sum(len(text) for text, _, _ in kept)
    if not size or redundant < _REDUNDANT * size:
        return None
    texts, depths, overlaps = zip(*kept, strict=True)
    circles = 2 * np.flatnonzero(overlaps)
    minor = 1 - sum(len(text) * depth for text, depth, _ in kept) / float(graph.depths @ graph.own_lengths)
    reason = f"other haplotypes hold {redundant / size:.1f} times the bases of the consensus"
    return attrs.evolve(
        graph,
        sequences=Texts.of(texts),
        depths=np.array(depths),
        links=make_links(len(kept), circles, circles, np.array(overlaps)[circles >> 1]),
        connectors=np.zeros(len(kept), bool),
        alternates=(*graph.alternates, *others),
        composition=Composition("strains", size, minor_share=round(max(minor, 0.0), 3), reason=reason),
    )


def _may_be_population(graph: Graph) -> bool:
    own = graph.own_lengths
    linked = own * (graph.degrees[::2] + graph.degrees[1::2] > 0)
    return bool(
        graph.k
        and 0 < own.sum() <= _HAPLOTYPES * SMALL_GENOME
        and median_read_depth(graph) >= _DEEP
        and linked[own < LONG_SEGMENT].sum() > _BRAIDED * linked.sum()
    )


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
    shared = np.zeros(len(text), bool)
    if index is not None:
        _mark_shared_seeds(index, _packed(Texts.of([text])), shared)
    return np.flatnonzero(shared)


def _new_end(shared: Array, length: int) -> tuple[int, int]:
    """The longer end of a text that shares no seed with the consensus. Between seeds lie only alleles."""
    if not len(shared):
        return 0, length
    start, stop = max((0, int(shared[0])), (int(shared[-1]), length), key=lambda end: end[1] - end[0])
    return (start, stop) if stop - start >= _SEED_GAP + LONG_SEGMENT else (0, 0)


@kernel
def _mark_shared_seeds(index: SeedIndex, text: Packed, shared: Array) -> None:
    for position in range(len(shared) - index.k + 1):
        if next_seed(text, position, position + index.k, index.k) != NOWHERE:
            shared[position] = find_seed(index, text.words, position)[0] != NOWHERE
