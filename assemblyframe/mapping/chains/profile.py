"""What a run of long reads is like: its errors, and roughly its depth."""

from __future__ import annotations

import functools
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
from assemblyframe.native.jit import Array

Result = TypeVar("Result")

# Other reads are searched against a sample, with seeds that even the noisiest share, until enough match.
_SAMPLE_BASES, _MOST_BASES_SEARCHED, _ENOUGH_MATCHES = 500_000, 40_000_000, 100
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
    sampled = int(np.searchsorted(bases, min(_SAMPLE_BASES, reads.bases // 4)))
    sample, others = reads_at(reads.packed, order[:sampled]), reads_at(reads.packed, order[sampled:])
    search = Search(index_targets(sample, _SAMPLE_SEEDING, _MOST_PLACES), sample, others, _SAMPLE_RULES)
    searched, found, stop = bases[sampled:] - bases[sampled], [], 0
    while stop < len(others.lengths) and searched[stop] < _MOST_BASES_SEARCHED:
        first, stop = stop, int(np.searchsorted(searched[:-1], searched[stop] + _BASES_PER_SEARCH))
        found.append(_long_matches(search_part(search, slice(first, stop))[0], search))
        if sum(map(len, found)) >= _ENOUGH_MATCHES:
            break
    if not sum(map(len, found)):
        return LongProfile(0.0, 0.0, 0, _SAMPLE_SEEDING)
    chains = np.concatenate(found)
    # A read of a plasmid with many copies matches many in the sample, and counts as no more than a few.
    matches = np.bincount(chains["query"])
    weights = np.minimum(1, 2 * np.median(matches[matches > 0]) / matches[chains["query"]])
    covered = float((chains["stop"] - chains["start"]) @ weights / bases[sampled])
    depth = 1 + covered * reads.bases / int(searched[stop])
    error_rate, genome_size = _error_rate(search, chains), round(reads.bases / depth)
    seeding = Seeding.for_reads(error_rate, genome_size, reads.typical_length)
    return LongProfile(error_rate, depth, genome_size, seeding)


def _long_matches(chains: Array, search: Search) -> Array:
    """Less those that are short for their reads, which are mostly between the copies of a repeat."""
    shorter = np.minimum(search.queries.lengths[chains["query"]], search.targets.lengths[chains["target"]])
    kept: Array = chains[5 * (chains["end"] - chains["begin"]) > shorter]
    return kept


def _error_rate(search: Search, chains: Array) -> float:
    """Half of the median divergence, from aligning the start of each match."""
    chains = chains[:: len(chains) // _ENOUGH_MATCHES + 1]
    lengths = np.minimum(chains["end"] - chains["begin"], _ALIGNED_BASES // len(chains)).astype(np.int32)
    starts = search.queries.starts[chains["query"]] + chains["begin"]
    pieces = search._replace(queries=search.queries._replace(starts=starts, lengths=lengths), aligned=True)
    aligned = search_part(pieces, slice(0, len(chains)))[0]
    aligned = aligned[(aligned["last"] > 0) & (aligned["target"] == chains["target"][aligned["query"]])]
    aligned = aligned[np.lexsort((-aligned["score"], aligned["query"]))]
    aligned = aligned[np.diff(aligned["query"], prepend=-1) > 0]
    spans = aligned["end"] - aligned["begin"]
    return weighted_median(aligned["edits"] / spans, spans) / 2 if len(aligned) else 0.0
