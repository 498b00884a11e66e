"""Gathers sites with two alleles into phase sets."""

from __future__ import annotations

import numpy as np

from assemblyframe.native.jit import Array, i64, inline, kernel


def phase_sets(fullness: Array, edges: Array) -> tuple[Array, Array]:
    """For each site, the first site of its set, and whether its alleles are swapped against that one's.

    `edges` are rows of (site, site, swapped). Of those that contradict each other, the earlier holds.
    Two sets stay apart if the `fullness` of each one's sites adds up to 1.
    """
    sets, swaps = np.arange(len(fullness)), np.zeros(len(fullness), np.int64)
    _join(np.ascontiguousarray(edges, np.int64), fullness.astype(np.float64), sets, swaps)
    return sets, swaps.astype(bool)


@inline
def _root(sets: Array, swaps: Array, site: int) -> tuple[int, int]:
    swap = 0
    while sets[site] != site:
        swaps[site] ^= swaps[sets[site]]
        sets[site] = sets[sets[site]]
        swap, site = swap ^ swaps[site], sets[site]
    return site, swap


@kernel
def _join(edges: Array, fullness: Array, sets: Array, swaps: Array) -> None:
    """Union and find, with each site's swap relative to its parent. A set's root is its first site."""
    for edge in range(len(edges)):
        one, one_swap = _root(sets, swaps, edges[edge, 0])
        other, other_swap = _root(sets, swaps, edges[edge, 1])
        if one != other and min(fullness[one], fullness[other]) < 1:
            fullness[min(one, other)] = fullness[one] + fullness[other]
            sets[max(one, other)], swaps[max(one, other)] = (
                min(one, other),
                one_swap ^ other_swap ^ edges[edge, 2],
            )
    for site in range(len(sets)):
        sets[site], swaps[site] = _root(sets, swaps, i64(site))
