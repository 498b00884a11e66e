"""Turns alleles into variants on the polished segments."""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from assemblyframe.core.letters import shared_length
from assemblyframe.core.polished import Heterozygous, Variant
from assemblyframe.native.jit import Array
from assemblyframe.stages.polishing.alleles import Alleles
from assemblyframe.stages.polishing.phasing import phase
from assemblyframe.stages.polishing.tallies import ANCHORED


class Places(NamedTuple):
    """Of each site, after polishing."""

    segments: Array
    positions: Array
    chosen: Array  # the allele that the contig has


def variants_of(alleles: Alleles, places: Places, scores: Array) -> list[Variant]:
    """The sites at which some allele other than the contig's has a score."""
    others = np.flatnonzero((scores > 0) & (places.chosen[alleles.sites] != np.arange(len(scores))))
    counts = alleles.counts[:, ANCHORED].sum(axis=(1, 2))
    sites = np.unique(alleles.sites[others])
    listed = np.append(places.chosen[sites], others[np.argsort(-counts[others], kind="stable")])
    listed = listed[np.argsort(alleles.sites[listed], kind="stable")]
    firsts = np.searchsorted(alleles.sites[listed], sites)
    quality = np.zeros(len(places.chosen))
    np.maximum.at(quality, alleles.sites[others], scores[others])

    letters, offsets = alleles.texts.data.tobytes().decode(), alleles.texts.offsets
    texts = [
        letters[start:stop]
        for start, stop in zip(offsets[listed].tolist(), offsets[listed + 1].tolist(), strict=True)
    ]
    allele_depths, rows = counts[listed].tolist(), list(pairwise([*firsts.tolist(), len(listed)]))
    spellings, positions = [tuple(texts[first:stop]) for first, stop in rows], places.positions[sites]
    for row in np.flatnonzero(alleles.texts.lengths[listed[firsts]] > 1).tolist():
        skipped, spellings[row] = _shortest_form(spellings[row])
        positions[row] += skipped
    return list(
        map(
            Variant,
            places.segments[sites].tolist(),
            positions.tolist(),
            spellings,
            [tuple(allele_depths[first:stop]) for first, stop in rows],
            alleles.site_sums(counts)[sites].astype(int).tolist(),
            quality[sites].tolist(),
        )
    )


def heterozygous_sites(alleles: Alleles, places: Places, pairs: Array, scores: Array) -> list[Variant]:
    """A variant with its genotype and phase for each site with a score. `pairs` has the commoner first."""
    sites = np.flatnonzero(scores)
    pairs, of_alleles = pairs[sites], np.zeros(len(alleles.sites))
    of_alleles[pairs] = scores[sites, None]
    variants = variants_of(alleles, places, of_alleles)
    pairs = np.where((pairs[:, 1] == places.chosen[sites])[:, None], pairs[:, ::-1], pairs)
    sets, swaps = phase(alleles.fragments, pairs, len(alleles.sites))
    lowest = (pairs[:, 0] != places.chosen[sites]).astype(int)  # 1 where the contig has neither
    genotypes = zip((lowest + swaps).tolist(), (lowest + ~swaps).tolist(), strict=True)
    is_phased = (np.bincount(sets)[sets] > 1).tolist()
    return [
        Heterozygous.of(variant, genotype, variants[first].position if phased else None)
        for variant, genotype, first, phased in zip(
            variants, genotypes, sets.tolist(), is_phased, strict=True
        )
    ]


def _shortest_form(texts: tuple[str, ...]) -> tuple[int, tuple[str, ...]]:
    """Drop the bases that all alleles end with, then those they start with, leaving each at least one."""
    room = min(map(len, texts)) - 1
    tail = min(room, shared_length([text[::-1] for text in texts]))
    head = min(room - tail, shared_length(texts))
    return head, tuple(text[head : len(text) - tail] for text in texts)
