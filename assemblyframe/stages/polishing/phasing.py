"""Phases a diploid's heterozygous sites by the reads and pairs that span two of them."""

from __future__ import annotations

import numpy as np

from assemblyframe.native.jit import Array, kernel
from assemblyframe.native.phase_sets import phase_sets

_BAND = 16  # sites; a fragment links each to the one before it, which only mates leave further back
_FEWEST_FRAGMENTS = 2  # one may be a chimera, or hold an error
_LEAD = 4  # over the fragments that say the opposite: more of those point to a collapsed repeat


def phase(fragments: list[Array], pairs: Array, allele_count: int) -> tuple[Array, Array]:
    """For sites in order, each with a pair of alleles: the first site of its phase set, and whether its pair
    must be swapped to match that one's.

    Links join sets from the strongest down, so a weak link never overrules a strong one.
    """
    haplotypes = np.full(allele_count, -1, np.int32)
    haplotypes[pairs.ravel()] = np.arange(pairs.size)
    links = np.zeros((len(pairs), _BAND, 2), np.int32)
    for part in fragments:
        _count_links(part, haplotypes, links)
    same, swapped = links[..., 0], links[..., 1]
    more, fewer = np.maximum(same, swapped), np.minimum(same, swapped)
    sites, steps = np.nonzero((more >= _FEWEST_FRAGMENTS) & (more >= _LEAD * fewer))
    order = np.argsort((fewer - more)[sites, steps], kind="stable")
    edges = np.column_stack([sites, sites - steps - 1, (swapped > same)[sites, steps]])[order]
    return phase_sets(np.zeros(len(pairs)), edges)


@kernel
def _count_links(alleles: Array, haplotypes: Array, links: Array) -> None:
    """`links[site, distance - 1, swapped]` counts fragments. `haplotypes` gives 2 * site + 0 or 1, or -1."""
    held, count = np.empty(len(alleles), np.int32), 0
    for index in range(len(alleles) + 1):
        if index == len(alleles) or alleles[index] < 0:
            for at in range(1, count):
                distance = (held[at] >> 1) - (held[at - 1] >> 1)
                if 0 < distance <= _BAND:
                    links[held[at] >> 1, distance - 1, (held[at] ^ held[at - 1]) & 1] += 1
            count = 0
        seen = haplotypes[max(alleles[index], ~alleles[index])] if index < len(alleles) else -1
        if seen >= 0:
            held[count] = seen
            for at in range(count, 0, -1):  # a reverse mate may come first
                if held[at - 1] > held[at]:
                    held[at - 1], held[at] = held[at], held[at - 1]
                else:
                    break
            count += 1
