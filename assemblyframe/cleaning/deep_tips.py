"""Dead ends that are deeper than the genome beside them, so that no rule on depth removes them."""

from __future__ import annotations

import operator

import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.primers import FEWEST_THROUGH, LONGEST_PRIMER
from assemblyframe.native.jit import Array

_LONGEST_LEADER = 300  # bases, with the junction; a longer dead end may be a molecule's own sequence
_MOST_LINKS = 12  # from a junction to the dead end; each costs a pass over the links
_BASES_PER_MISMATCH = 8  # of a primer, past its first mismatch; with more it would not have bound


def primer_tips(graph: Graph, deep: Array) -> Array:
    """Marks the `deep` dead ends that are a primer's copy of the start of a longer branch.

    Where the template differs from the primer, only the neighbouring amplicon has the true base, and that
    one may be far shallower.
    """
    links, degrees, lengths = graph.links, graph.degrees, graph.lengths
    marks = np.zeros(len(graph), bool)

    def added(link: int) -> int:
        return int(lengths[links.targets[link] >> 1] - links.overlaps[link])

    def start_of(link: int, size: int) -> bytes:
        return graph.spell(int(links.targets[link]))[links.overlaps[link] :][:size]

    tips = np.flatnonzero(deep[links.targets >> 1])
    tips = tips[(degrees[links.targets[tips]] == 0) & (degrees[links.targets[tips] ^ 1] == 1)]
    tips = tips[(degrees[links.sources[tips]] > 1) & (links.depths[tips] >= FEWEST_THROUGH)]
    for tip in tips.tolist():
        fork, size = links.sources[tip], added(tip)
        for link in range(links.first[fork], links.first[fork + 1]):
            goes_on = added(link) > 2 * LONGEST_PRIMER or degrees[links.targets[link]] > 0
            if size <= min(added(link), LONGEST_PRIMER) and goes_on and links.depths[link] >= FEWEST_THROUGH:
                mismatches = sum(map(operator.ne, start_of(tip, size), start_of(link, size)))
                marks[links.targets[tip] >> 1] |= mismatches <= 1 + size // _BASES_PER_MISMATCH
    return marks


def leader_junctions(graph: Graph) -> Array:
    """Marks the segments that only lead from a fork to a short dead end, which another segment needs.

    A coronavirus joins its first 70 bases to the start of each gene, and these transcripts outnumber the
    genome. Seen from a gene, the junction is a tip. But its dead end is the genome's too.
    """
    ending = _soon_ending(graph)
    sources, targets = graph.links.sources, graph.links.targets
    goes_on = np.zeros(len(ending), bool)
    goes_on[sources[~ending[targets]]] = True
    inner = ending[sources]
    needed: Array = np.zeros(len(ending), bool)
    needed[targets[~inner & ~goes_on[sources]]] = True
    sources, targets = sources[inner], targets[inner]
    for _ in range(_MOST_LINKS):
        needed[targets[needed[sources]]] = True
    joining = needed.copy()
    for _ in range(_MOST_LINKS):
        joining[sources[joining[targets]]] = True
    # A segment that ends soon on both sides is a frayed end, and a tip like any other.
    junctions: Array = np.asarray((joining & ~needed).reshape(-1, 2).any(axis=1))
    marks: Array = junctions & ~ending.reshape(-1, 2).all(axis=1)
    return marks


def _soon_ending(graph: Graph) -> Array:
    """Marks the vertices from whose start no walk is longer than a leader."""
    own = np.repeat(graph.own_lengths, 2)
    short = own[graph.links.sources] <= _LONGEST_LEADER
    sources, targets = graph.links.sources[short], graph.links.targets[short]
    longest = np.where(graph.degrees == 0, own, np.inf)
    for _ in range(_MOST_LINKS):
        beyond = np.zeros(len(own))
        np.maximum.at(beyond, sources, longest[targets])
        longest[sources] = own[sources] + beyond[sources]
    ending: Array = longest <= _LONGEST_LEADER
    return ending
