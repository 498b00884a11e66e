"""Decides, from the allele counts, which spelling of a site wins and which others are variants."""

from __future__ import annotations

import numpy as np

from assemblyframe.native.jit import Array
from assemblyframe.native.packed import FAIR, POOR
from assemblyframe.stages.polishing.alleles import Alleles
from assemblyframe.stages.polishing.errors import ErrorRates, surprise
from assemblyframe.stages.polishing.tallies import ANCHORED, AT_READ_END, UNIQUE

KEEP = -1
_WEIGHTS = np.array([2, 1, 3, 4])  # of a vote, by quality class
_CLEAR_LEAD = 4  # asked of reads that are not anchored, or all on one strand
_UNANIMOUS = 20
_STRAND_IS_COVERED = 8  # reads
_STRAND_RATIO = 5
_FRACTION_ON_ONE_STRAND = 0.25
_EXCESS_OF_POOR = 0.3


def site_sums(alleles: Alleles, sites: int, chosen: Array | slice = slice(None)) -> Array:
    sums = np.zeros((sites, *alleles.counts.shape[1:]), np.int32)
    np.add.at(sums, alleles.examples["site"][chosen], alleles.counts[chosen])
    return sums


def winners(alleles: Alleles, crowded: Array) -> Array:
    """For each site, the allele to put in the contig, or KEEP. A tie keeps."""
    sites, theirs = alleles.examples["site"], alleles.counts
    ours = site_sums(alleles, len(crowded), alleles.examples["agrees"])[sites]

    for_it, against = theirs[:, ANCHORED] @ _WEIGHTS, ours[:, ANCHORED] @ _WEIGHTS  # [allele, strand]
    # Errors that follow a motif show on one strand, and can be most of its reads.
    each_strand_agrees = ((for_it > 0) & (2 * for_it >= against)).all(axis=1)
    lead = np.where(each_strand_agrees, 1, _CLEAR_LEAD - 1)
    sound = theirs[:, ANCHORED, :, FAIR:].sum(axis=(1, 2))
    # One read is enough only against a spelling that is seen to come from poor bases.
    poor = ours[..., POOR].sum(axis=(1, 2))
    unopposed = (poor > 0) & (poor == ours.sum(axis=(1, 2, 3)))
    wins = for_it.sum(axis=1) > np.where(unopposed, 1, lead) * against.sum(axis=1)
    wins &= sound >= np.where(unopposed, 1, 2)

    # Deep in a repeat nothing is anchored. Where a copy may be missing, no read may speak for the contig.
    unique_for, unique_against = (counts[:, : UNIQUE + 1].sum(axis=(1, 2, 3)) for counts in (theirs, ours))
    clear = (unique_for >= 3) & (unique_for >= _CLEAR_LEAD * unique_against) & ~crowded[sites]
    all_for, all_against = (counts[..., FAIR:].sum(axis=(1, 2, 3)) for counts in (theirs, ours))
    unanimous = (all_for >= 3) & (all_for >= _UNANIMOUS * all_against)
    wins |= (clear | unanimous) & (against.sum(axis=1) == 0)

    candidates = np.flatnonzero(wins & ~alleles.examples["agrees"])
    candidates = candidates[np.lexsort((all_for[candidates], for_it.sum(axis=1)[candidates]))[::-1]]
    won, firsts = np.unique(sites[candidates], return_index=True)
    chosen = np.full(len(crowded), KEEP)
    chosen[won] = candidates[firsts]
    return chosen


def variant_scores(alleles: Alleles, runs: Array, rates: ErrorRates, min_fraction: float) -> Array:
    """For each allele, the Phred score of its anchored reads, or 0 where errors may explain them.

    `runs` is, for each site with a gap, its longest run of one base; 0 for a site of one base.
    """
    sites, theirs = alleles.examples["site"], alleles.counts[:, ANCHORED]
    everyone = site_sums(alleles, len(runs))[sites, ANCHORED]
    lowest = AT_READ_END if rates.exact else FAIR
    counts, depths = theirs[..., lowest:].sum(axis=2), everyone[..., lowest:].sum(axis=2)  # [allele, strand]
    count, depth = counts.sum(axis=1), depths.sum(axis=1)
    rate = np.where(runs > 0, rates.gap_in(runs) + rates.one_base, rates.one_base)[sites]
    scores, fraction = surprise(count, depth, rate), count / depth.clip(1)
    if rates.exact:
        return np.where(fraction >= min_fraction, scores, 0)

    fractions, covered = counts / depths.clip(1), depths >= _STRAND_IS_COVERED
    even = (counts >= 2) & (_STRAND_RATIO * fractions >= fractions[:, ::-1])
    plausible = even | (~covered & (counts > 0)) | (depths == 0)
    unbiased = plausible.all(axis=1) & (even.all(axis=1) | (fraction >= _FRACTION_ON_ONE_STRAND))
    poor, all_poor = (
        part[..., POOR].sum(axis=1) / part.sum(axis=(1, 2)).clip(1) for part in (theirs, everyone)
    )
    real = unbiased & (poor <= all_poor + _EXCESS_OF_POOR) & (count >= 2) & (fraction >= min_fraction)
    return np.where(real & (scores >= rates.significant), scores, 0)
