"""LightAssembler's sketch (El-Metwally, Zakaria and Hamza 2016)."""

from __future__ import annotations

import bisect
import itertools
import math
from typing import ClassVar

import attrs
import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import record
from assemblyframe.counting.choose_k import check_k, choose_k
from assemblyframe.counting.gluing import glue_pieces
from assemblyframe.counting.graph import in_read_depth, record_spectrum
from assemblyframe.errors import UsageError
from assemblyframe.native.bloom import Bloom, added_to, held_in, make_bloom
from assemblyframe.native.jit import Array
from assemblyframe.runtime.budget import release_heap
from assemblyframe.runtime.spill import GrowingArray
from assemblyframe.stages.sketching.gap_sampled.sampling import sample_keys, trust_kmers
from assemblyframe.stages.sketching.gap_sampled.streaming import Block, Estimate, KeyStream
from assemblyframe.stages.sketching.gap_sampled.traversal import measured_pieces, walked_pieces
from assemblyframe.stages.sketching.gap_sampled.walking import Walk

SAMPLE_FALSE_RATE, TRUSTED_FALSE_RATE = 0.01, 0.0005  # the paper's, for its filters A and B
_ROOM_FOR_ERRORS = 1.5  # times the genome, in the filter of trusted k-mers
_LEAST_KMERS = 1 << 16  # a filter this small costs nothing, and forgives a poor estimate
_CONFIDENCE = 0.9  # the published program's quantile
# The paper's gaps: below the first depth, and from each.
_DEPTHS = (35, 75, 140, 280)
_GAPS_FEW_ERRORS, _GAPS_MANY_ERRORS = (3, 4, 8, 15, 25), (6, 8, 15, 20, 33)
_FEW_ERRORS = 0.01  # where the paper changes tables
_DEPTH_OF_LAST_GAP = 400  # past it, the gap grows with the depth
_LEAST_SAMPLED_COPIES = 3  # with fewer, true bases fail the test and contigs break
_SMALLEST_GAP = 2  # with every k-mer sampled, a read would vouch for itself
# More cuts share the walks out evenly, but each adds a piece to hold and glue.
_CUTS_WANTED, _FEWEST_KMERS_PER_CUT, _MOST_KMERS_PER_CUT = 10_000, 16, 512


@attrs.frozen(eq=False)
class GapSampledSketch:
    """The trusted k-mers, held as the unitigs that they spell."""

    k: int
    gap: int
    _graph: Graph = attrs.field(repr=False)

    def unitigs(self) -> Graph:
        return self._graph


@attrs.frozen(kw_only=True)
class GapSampled:
    """Trust the k-mers whose bases are borne out by a sample of every `gap`-th k-mer.

    Memory follows the genome and not the depth. An option left as None is estimated from the reads.
    """

    streams_reads: ClassVar[bool] = True  # so a job keeps its reads on disk

    gap: int | None = None
    genome_size: int | None = None
    error_rate: float | None = None

    def __attrs_post_init__(self) -> None:
        if self.gap is not None and self.gap < _SMALLEST_GAP:
            raise UsageError(f"gap must be {_SMALLEST_GAP} or more, not {self.gap}")
        if self.genome_size is not None and self.genome_size < 1:
            raise UsageError(f"genome_size must be a number of bases, not {self.genome_size}")
        if self.error_rate is not None and not 0 <= self.error_rate < 1:
            raise UsageError(f"error_rate must be from 0 to below 1, not {self.error_rate}")

    def sketch(self, reads: Reads, k: int | None) -> GapSampledSketch:
        k = choose_k(reads) if k is None else k
        check_k(k)
        stream = KeyStream(reads, k)
        estimate = Estimate.of(stream)
        genome_size = min(self.genome_size or estimate.genome_size, max(1, reads.bases))
        error_rate = estimate.error_rate if self.error_rate is None else self.error_rate
        depth = reads.bases / genome_size
        gap = self.gap or choose_gap(
            depth, error_rate, estimate.kmer_depth * estimate.genome_size / genome_size
        )
        limits = thresholds(k, gap, depth * error_rate)

        sample = sampled_kmers(stream, gap, max(_LEAST_KMERS, estimate.distinct_in_sample(gap)))
        trusted, places = trusted_kmers(stream, sample, limits, int(_ROOM_FOR_ERRORS * genome_size))
        record(k=k, gap=gap, threshold=limits[k], genome_size=genome_size, kmer_depth=estimate.kmer_depth)
        record(error_rate=round(error_rate, 5), trusted_kmers=len(places))
        record_spectrum(estimate.spectrum, estimate.kmer_depth)
        del sample
        release_heap()

        per_cut = min(_MOST_KMERS_PER_CUT, max(_FEWEST_KMERS_PER_CUT, len(places) // _CUTS_WANTED))
        batches = walked_pieces(Walk(trusted, k, 1 << per_cut.bit_length() - 1), reads.packed.words, places)
        del trusted, places
        release_heap()
        graph = glue_pieces(measured_pieces(batches, stream), k, 1)
        release_heap()
        return GapSampledSketch(k, gap, in_read_depth(graph, reads, estimate.spectrum[:2]))


def choose_gap(depth: float, error_rate: float, kmer_depth: float) -> int:
    """The paper's gap, unless that would leave too few copies of a true k-mer in the sample."""
    gaps = _GAPS_FEW_ERRORS if error_rate <= _FEW_ERRORS else _GAPS_MANY_ERRORS
    gap = gaps[bisect.bisect_right(_DEPTHS, depth)] * max(1, depth / _DEPTH_OF_LAST_GAP)
    return max(_SMALLEST_GAP, int(min(gap, kmer_depth / _LEAST_SAMPLED_COPIES)))


def thresholds(k: int, gap: int, errors_per_site: float) -> Array:
    """For a base that x k-mers cover, the most of them that may be in the sample if the base is wrong."""
    chance = 1 - (1 - SAMPLE_FALSE_RATE) * math.exp(-errors_per_site / gap)
    terms = (math.comb(k, hits) * chance**hits * (1 - chance) ** (k - hits) for hits in range(k + 1))
    by_chance = bisect.bisect_left(list(itertools.accumulate(terms)), _CONFIDENCE)
    most = min(k - 1, by_chance + k // gap)  # the read's own k-mers are in the sample too
    return np.floor(most * np.arange(k + 1) / k + 0.5).astype(np.int64)


def sampled_kmers(stream: KeyStream, gap: int, expected: int) -> Bloom:
    """The paper's filter A."""
    sample, packed = make_bloom(expected, SAMPLE_FALSE_RATE), stream.reads.packed

    def new_keys(block: Block) -> Array:
        starts, lengths = packed.starts[block.rows], packed.lengths[block.rows]
        keys = np.empty(len(block.keys) // gap + len(starts) + 1, np.uint64)
        keys = keys[: sample_keys(block.keys, starts, lengths, gap, keys)]
        return keys[~held_in(sample, keys)]

    for keys in stream.each(new_keys):
        added_to(sample, keys)
    return sample


def trusted_kmers(stream: KeyStream, sample: Bloom, limits: Array, expected: int) -> tuple[Bloom, Array]:
    """The paper's filter B, and where in the reads each of its k-mers first occurs.

    Threads only leave out what earlier blocks have added, and blocks are added in order, so both results
    are the same for any number of threads.
    """
    expected = max(_LEAST_KMERS, expected)
    trusted, places, count = make_bloom(expected, TRUSTED_FALSE_RATE), GrowingArray(np.int64), 0

    def new_keys(block: Block) -> tuple[Array, Array]:
        passed = np.empty(len(block.keys), np.int32)
        passed = passed[: trust_kmers(block.keys, held_in(sample, block.keys), limits, passed)]
        passed = passed[~held_in(trusted, block.keys[passed])]
        return block.keys[passed], passed + np.int64(block.origin)

    for keys, found in stream.each(new_keys):
        found = found[added_to(trusted, keys)]
        places.append(found)
        count += len(found)
        if count > expected:  # the genome is larger than it seemed, as where depth is uneven
            break
    else:
        return trusted, places.finish()
    return trusted_kmers(stream, sample, limits, 2 * expected)
