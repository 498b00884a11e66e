"""What a run of long reads is like: its errors, and roughly its depth."""

from __future__ import annotations

import functools
import math
import weakref
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from assemblyframe.core.reads import Reads, reads_at
from assemblyframe.core.texts import offsets_of
from assemblyframe.coverage.depths import weighted_median
from assemblyframe.mapping.chains.chaining import ChainRules
from assemblyframe.mapping.chains.search import Search, search_part
from assemblyframe.mapping.chains.seeds import Seeding, index_targets
from assemblyframe.mapping.chains.skew import seed_stretch
from assemblyframe.native.jit import Array

Result = TypeVar("Result")

# Other reads are searched against a sample, with seeds that even the noisiest share, until enough match.
_MOST_BASES_SEARCHED, _ENOUGH_MATCHES = 40_000_000, 100
_FEWEST_SAMPLED, _MOST_SAMPLED, _BASES_PER_SAMPLED = 500_000, 4_000_000, 400
# An overlap's chain may stop short of its reads' ends: by some bases, and ten for each of its errors.
_OVERHANG, _OVERHANG_PER_ERROR, _FIRST_GUESS = 300, 10, 0.015
_SAMPLE_SEEDING, _SAMPLE_RULES, _MOST_PLACES = Seeding(14, 6), ChainRules(0.15, 200), 200
_BASES_PER_SEARCH, _ALIGNED_BASES = 200_000, 150_000


class LongProfile(NamedTuple):
    """All but `seeding` are 0 where no two reads match."""

    error_rate: float
    depth: float
    genome_size: int
    seeding: Seeding


def once_for_each(measure: Callable[[Reads], Result]) -> Callable[[Reads], Result]:
    """Remember a result for as long as its reads live: several stages ask for it."""
    results: weakref.WeakKeyDictionary[Reads, Result] = weakref.WeakKeyDictionary()

    @functools.wraps(measure)
    def remembered(reads: Reads) -> Result:
        if reads not in results:
            results[reads] = measure(reads)
        return results[reads]

    return remembered


@once_for_each
def profile_long_reads(reads: Reads) -> LongProfile:
    order = np.random.default_rng(0).permutation(len(reads))
    bases = offsets_of(reads.packed.lengths[order])
    wanted = min(max(_FEWEST_SAMPLED, reads.bases // _BASES_PER_SAMPLED), _MOST_SAMPLED)
    sampled = int(np.searchsorted(bases, min(wanted, reads.bases // 4)))
    sample, others = reads_at(reads.packed, order[:sampled]), reads_at(reads.packed, order[sampled:])
    stretch = seed_stretch(sample)
    index = index_targets(sample, _SAMPLE_SEEDING.stretched(math.sqrt(stretch)), _MOST_PLACES)
    search = Search(index, sample, others, _SAMPLE_RULES)
    searched, found, stop, sure = bases[sampled:] - bases[sampled], [], 0, 0
    while stop < len(others.lengths) and searched[stop] < _MOST_BASES_SEARCHED:
        first, stop = stop, int(np.searchsorted(searched[:-1], searched[stop] + _BASES_PER_SEARCH))
        found.append(_long_matches(search_part(search, slice(first, stop))[0], search))
        sure += len(np.unique(_overlaps(found[-1], search, _FIRST_GUESS)["query"]))
        if sure >= _ENOUGH_MATCHES:
            break
    if not sum(map(len, found)):
        return LongProfile(0.0, 0.0, 0, _SAMPLE_SEEDING)
    chains = np.concatenate(found)
    rough = _error_rate(search, _overlaps(chains, search, _FIRST_GUESS) if sure else chains)
    if len(overlaps := _overlaps(chains, search, rough)):
        chains = overlaps
    # A read of a plasmid with many copies matches many in the sample, and counts as no more than a few.
    matches = np.bincount(chains["query"])
    weights = np.minimum(1, 2 * np.median(matches[matches > 0]) / matches[chains["query"]])
    covered = float((chains["stop"] - chains["start"]) @ weights / bases[sampled])
    depth = 1 + covered * reads.bases / int(searched[stop])
    error_rate, genome_size = _error_rate(search, chains), round(reads.bases / depth)
    seeding = Seeding.for_reads(error_rate, genome_size, reads.typical_length, stretch)
    return LongProfile(error_rate, depth, genome_size, seeding)


def _long_matches(chains: Array, search: Search) -> Array:
    """Less those that are short for their reads, which are mostly between the copies of a repeat."""
    shorter = np.minimum(search.queries.lengths[chains["query"]], search.targets.lengths[chains["target"]])
    kept: Array = chains[5 * (chains["end"] - chains["begin"]) > shorter]
    return kept


def _overlaps(chains: Array, search: Search, error_rate: float) -> Array:
    """The matches that run to their reads' ends. In a large genome, most others are between repeats."""
    lengths, target_lengths = (
        search.queries.lengths[chains["query"]],
        search.targets.lengths[chains["target"]],
    )
    spans, reverse = chains["end"] - chains["begin"], chains["strand"] == 1
    before, after = chains["start"], target_lengths - chains["stop"]
    left = np.minimum(chains["begin"], np.where(reverse, after, before))
    right = np.minimum(lengths - chains["end"], np.where(reverse, before, after))
    kept: Array = chains[np.maximum(left, right) <= _OVERHANG + _OVERHANG_PER_ERROR * error_rate * spans]
    return kept


def _longest_of_each(chains: Array) -> Array:
    chains = chains[np.lexsort((chains["begin"] - chains["end"], chains["query"]))]
    longest: Array = chains[np.diff(chains["query"], prepend=-1) > 0]
    return longest


def _error_rate(search: Search, chains: Array) -> float:
    """Half of the median divergence, from aligning the start of each read's longest match.

    A read that ends in a repeat overlaps each of its copies, though not for long.
    """
    chains = _longest_of_each(chains)
    chains = chains[:: len(chains) // _ENOUGH_MATCHES + 1]
    lengths = np.minimum(chains["end"] - chains["begin"], _ALIGNED_BASES // len(chains)).astype(np.int32)
    starts = search.queries.starts[chains["query"]] + chains["begin"]
    pieces = search._replace(queries=search.queries._replace(starts=starts, lengths=lengths), aligned=True)
    aligned = search_part(pieces, slice(0, len(chains)))[0]
    aligned = aligned[(aligned["last"] > 0) & (aligned["target"] == chains["target"][aligned["query"]])]
    aligned = _longest_of_each(aligned)
    spans, matches = aligned["end"] - aligned["begin"], chains[aligned["query"]]
    weights = matches["end"] - matches["begin"]
    return weighted_median(aligned["edits"] / spans, weights) / 2 if len(aligned) else 0.0
