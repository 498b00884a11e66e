"""Decides, from the allele counts, which spelling of a site wins and which others are variants."""

from __future__ import annotations

import numpy as np

from assemblyframe.core.composition import Composition
from assemblyframe.coverage.copies import least_lead
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import FAIR, GOOD, PHRED_OF_CLASS, POOR
from assemblyframe.stages.polishing.alleles import Alleles
from assemblyframe.stages.polishing.errors import ErrorRates, surprise
from assemblyframe.stages.polishing.tallies import ANCHORED, AT_READ_END, BEST_PLACE

_WEIGHTS = PHRED_OF_CLASS.astype(np.int64)
_WEIGHTS[AT_READ_END] = _WEIGHTS[GOOD] // 2  # the base is sound, but may be misaligned
_LEAD_ON_ONE_STRAND = 3  # an error that follows a motif seldom takes more than three reads in four
_LEAD_IN_REPEAT, _LEAD_OF_AMBIGUOUS = 4, 20  # over the contig's reads, which may be the copy's only ones
_FEWEST_AMBIGUOUS = 3  # two reads of another copy land here by one shared error
_FEWEST_OF_STRAIN = 3  # reads; fewer may share an error
_STRAND_IS_COVERED = 8  # reads; fewer may all miss a true allele
_STRAND_RATIO = 5  # sampling seldom makes an allele this much rarer on one strand
_FRACTION_ON_ONE_STRAND = 0.25  # where one strand is all there is, motif errors stay under this
_EXCESS_OF_POOR = 0.3  # a sequencer marks most of its errors as poor
# Phred scores. A diploid has a heterozygous site in about 1,000 bases, so errors must be far rarer than that;
# and one true site in 3,000 is this far from an even split.
_HETEROZYGOUS, _UNEVEN = 45, 35
_OVER_SLIPPAGE = 10  # Phred; the odds asked of a repeat's second length, beyond its prior
_EVEN_ENOUGH = 0.3  # at any depth, since the contig's own allele aligns more easily


def consensus(alleles: Alleles, unique: Array, collapsed: Array) -> Array:
    """For each site, the allele that the contig should have. A tie keeps its own.

    `unique` and `collapsed` are those of `Repeats`, at each site.
    """
    sites, theirs = alleles.sites, alleles.counts
    votes = theirs[:, ANCHORED] @ _WEIGHTS  # [allele, strand]
    for_it, against = votes.sum(axis=1), votes[sites].sum(axis=1)
    by_class, anchored = theirs.sum(axis=(1, 2)), theirs[:, ANCHORED].sum(axis=1)
    reads, sound = by_class.sum(axis=1), by_class[:, FAIR:].sum(axis=1)
    # Errors that follow a motif show on one strand, and can be most of its reads.
    each_strand_agrees = ((votes > 0) & (2 * votes >= votes[sites])).all(axis=1)
    # At low coverage the contig was spelled from doubtful bases, or in a repeat from another copy's reads.
    doubtful = (reads == by_class[:, POOR]) | (reads == 1) & (by_class[:, FAIR] == 1)
    unfounded = (doubtful & (reads > 0))[sites] | (reads[sites] == 0) & ~unique[sites]
    lead = np.where(unfounded | each_strand_agrees | (reads[sites] == 1), 1, _LEAD_ON_ONE_STRAND)
    enough = np.where(
        unfounded, anchored.sum(axis=1) > anchored[:, POOR], anchored[:, FAIR:].sum(axis=1) >= 2
    )
    wins = (for_it > lead * against) & enough

    # Deep in a repeat nothing is anchored. Where a copy may be missing, no read may speak for the contig.
    best = theirs[:, : BEST_PLACE + 1].sum(axis=(1, 2, 3))
    clear = (best >= np.maximum(2, _LEAD_IN_REPEAT * best[sites])) & ~collapsed[sites]
    unanimous = sound >= np.maximum(_FEWEST_AMBIGUOUS, _LEAD_OF_AMBIGUOUS * sound[sites])
    wins |= (clear | unanimous) & (against == 0)

    winners = np.flatnonzero(wins)
    winners = winners[np.lexsort((sound[winners], for_it[winners]))[::-1]]
    won, firsts = np.unique(sites[winners], return_index=True)
    chosen = np.arange(len(collapsed))
    chosen[won] = winners[firsts]
    return chosen


def may_be_major(alleles: Alleles, chosen: Array, composition: Composition) -> Array:
    """For each site, whether the contig's allele may be a major strain's that is outvoted by chance.

    It was chosen with the sites in phase with it, which say more than a narrow vote at one site.
    """
    reads = alleles.counts[:, ANCHORED, :, FAIR:].sum(axis=(1, 2))
    own = reads[: len(chosen)]
    marks: Array = (own >= _FEWEST_OF_STRAIN) & (abs(reads[chosen] - own) < 2 * least_lead(composition))
    return marks


def variant_scores(alleles: Alleles, units: Array, rates: ErrorRates, min_fraction: float) -> Array:
    """For each allele, the Phred score of its anchored reads, or 0 where errors may explain them."""
    counts, depths = _by_strand(alleles, AT_READ_END if rates.exact else FAIR)
    count, depth = counts.sum(axis=1), depths.sum(axis=1)
    scores, fraction = (
        surprise(count, depth, _error_rates(units, rates)[alleles.sites]),
        count / depth.clip(1),
    )
    if rates.exact:
        return np.where(fraction >= min_fraction, scores, 0)

    fractions, covered = counts / depths.clip(1), depths >= _STRAND_IS_COVERED
    even = (counts >= 2) & (_STRAND_RATIO * fractions >= fractions[:, ::-1])
    plausible = even | (~covered & (counts > 0)) | (depths == 0)
    unbiased = plausible.all(axis=1) & (even.all(axis=1) | (fraction >= _FRACTION_ON_ONE_STRAND))
    real = unbiased & ~_is_poor(alleles) & (count >= 2) & (fraction >= min_fraction)
    return np.where(real & (scores >= rates.significant), scores, 0)


def genotypes(alleles: Alleles, units: Array, rates: ErrorRates) -> tuple[Array, Array]:
    """For each site of a diploid, its two commonest alleles; and the second's score, 0 unless it is real."""
    counts, _ = _by_strand(alleles, POOR)
    sound, _ = _by_strand(alleles, FAIR)
    order = np.lexsort((-counts.sum(axis=1), alleles.sites))
    firsts = np.searchsorted(alleles.sites[order], np.arange(len(units)))
    major, minor = order[firsts], order[np.minimum(firsts + 1, len(order) - 1)]
    fewer, both = counts[minor], counts[major] + counts[minor]  # [site, strand]
    lengths = alleles.texts.lengths
    rate = _error_rates(units * (lengths[minor] != lengths[major]), rates)
    scores = surprise(sound[minor].sum(axis=1), (sound[minor] + sound[major]).sum(axis=1), rate)

    # A repeat that slips in the library slips in the germ line too, and is heterozygous far more often.
    enough = np.minimum(_HETEROZYGOUS, _OVER_SLIPPAGE - 10 * np.log10(rate))

    def is_even(part: Array, whole: Array) -> Array:
        even: Array = (part >= _EVEN_ENOUGH * whole) | (surprise(whole - part, whole, 0.5) < _UNEVEN)
        return even

    real = is_even(fewer.sum(axis=1), both.sum(axis=1)) & is_even(np.minimum(fewer, both - fewer), both).all(
        axis=1
    )
    real &= (alleles.sites[minor] == alleles.sites[major]) & (minor != major) & (scores >= enough)
    return np.column_stack([major, minor]), scores * real


def _by_strand(alleles: Alleles, lowest_class: int) -> tuple[Array, Array]:
    """For each [allele, strand], its anchored reads and those of its whole site."""
    counts = alleles.counts[:, ANCHORED, :, lowest_class:].sum(axis=2)
    return counts, np.column_stack([alleles.site_sums(column) for column in counts.T])


def _error_rates(units: Array, rates: ErrorRates) -> Array:
    chances: Array = rates.one_base + (units > 0) * rates.gap_in(units)
    return chances


def _is_poor(alleles: Alleles) -> Array:
    """Whether an allele's bases are of markedly poorer quality than its site's."""
    poor, every = (
        alleles.counts[:, ANCHORED, :, POOR].sum(axis=1),
        alleles.counts[:, ANCHORED].sum(axis=(1, 2)),
    )
    usual = alleles.site_sums(poor) / alleles.site_sums(every).clip(1)
    is_poor: Array = poor / every.clip(1) > usual + _EXCESS_OF_POOR
    return is_poor
