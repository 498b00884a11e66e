"""Counts k-mers a group of partitions at a time, so that no table of all k-mers ever exists."""

from __future__ import annotations

import math
from itertools import pairwise

import attrs
import numpy as np

from assemblyframe.core.reads import Reads
from assemblyframe.core.texts import offsets_of
from assemblyframe.counting.minimizers import (
    MAX_BLOCK_BASES,
    BlockRuns,
    Partitioning,
    cut_runs,
    sort_runs,
    write_texts,
)
from assemblyframe.counting.tables import count_partitions
from assemblyframe.coverage.spectrum import SPECTRUM_BINS
from assemblyframe.errors import InputError
from assemblyframe.native.jit import Array
from assemblyframe.native.kmers import kmer_type, kmer_words
from assemblyframe.native.packed import PADDING_WORDS, Packed
from assemblyframe.runtime.parallel import in_threads, ranges, spread
from assemblyframe.runtime.settings import current_settings, using
from assemblyframe.runtime.spill import GrowingArray

# A partition's table should stay in a core's own cache; but many are slow to write out.
_BASES_PER_PARTITION, _BASES_WHERE_MANY, _MANY_PARTITIONS = 20_000, 48_000, 1 << 13
_MAX_PARTITIONS = 1 << 18  # each costs four bytes in every block
_PARTITIONS_PER_TASK = 64  # fewer share out more evenly, but each task adds up a spectrum
# Each share of the texts costs a pass over the reads' pages, and a larger one costs memory.
_TEXT_BYTES, _MAX_SHARES, _TEXT_SHARE_OF_MEMORY = 48 << 20, 32, 0.1
_BASES_PER_BLOCK = 1 << 21  # a block's bases stay in the cache while its runs are written out
_MAX_BLOCKS = 256  # unless blocks would grow past what a run can address
_BASES_PER_RUN = 6  # at least, unless k is tiny; room for the worst case costs page faults
_TASKS_PER_WORKER = 4  # on a cluster; each passes over the reads at least once

Counts = tuple[Array, list[Array]]  # the spectrum, and the pieces in batches


@attrs.frozen(eq=False)
class _Job:
    reads: Packed
    blocks: list[tuple[int, int]]
    spans: list[tuple[int, int]]  # each block's bases
    plan: Partitioning
    cutoff: int


@attrs.frozen(eq=False)
class _Runs:
    """The runs of every block, each block's sorted by partition."""

    runs: Array  # uint32
    firsts: Array  # where each block's runs start
    ends: Array  # uint32 [block, partition]; counted from the block's first
    totals: Array  # `ends`, summed over the blocks


@attrs.define(eq=False)
class PartitionedCounter:
    """Counts any range of partitions. The runs are kept, so a sample costs no pass of its own."""

    job: _Job
    _runs: _Runs | None = None

    @classmethod
    def of(cls, reads: Reads, k: int) -> PartitionedCounter:
        bases = reads.bases
        blocks = reads.blocks(min(MAX_BLOCK_BASES // 2, max(_BASES_PER_BLOCK, bases // _MAX_BLOCKS)))
        spans = in_threads(lambda block: _span(reads.packed, block), blocks)
        if any(end - origin >= MAX_BLOCK_BASES for origin, end in spans):
            raise InputError(
                f"k-mers are counted in reads of up to {MAX_BLOCK_BASES // 4:,} bases; cut the longer ones"
            )
        few = min(bases // _BASES_PER_PARTITION + 1, _MANY_PARTITIONS)
        partitions = min(_MAX_PARTITIONS, max(few, bases // _BASES_WHERE_MANY))
        # Longer minimizers share out a large genome evenly; shorter ones give fewer, longer runs.
        minimizer = min(k, 9 if k < 25 else 15 if k > 40 else 11 if partitions <= _MANY_PARTITIONS else 13)
        return cls(_Job(reads.packed, blocks, spans, Partitioning(k, minimizer, partitions), 0))

    @property
    def partitions(self) -> int:
        return self.job.plan.partitions

    def count(self, stop: int, cutoff: int) -> Counts:
        """The spectrum and the pieces of the partitions below `stop`."""
        job = attrs.evolve(self.job, cutoff=cutoff)
        self._runs = self._runs or _sorted_runs(job)
        if (executor := current_settings().executor) is None:
            return _count((job, self._runs), (0, stop))
        groups = ranges(stop, -(-stop // (_TASKS_PER_WORKER * max(1, executor.workers))))
        spectrum, pieces = np.zeros(SPECTRUM_BINS, np.int64), []
        for part, batches in spread(_count, (job, self._runs), groups):
            spectrum += part
            pieces += batches
        return spectrum, pieces


def _span(reads: Packed, block: tuple[int, int]) -> tuple[int, int]:
    return int(reads.starts[block[0]]), int(reads.starts[block[1] - 1] + reads.lengths[block[1] - 1])


def _sort_block(job: _Job, block: tuple[int, int]) -> tuple[Array, Array]:
    origin, end = _span(job.reads, block)
    for room in ((end - origin) // _BASES_PER_RUN, end - origin):
        runs, homes = np.empty(room, np.uint32), np.empty(room, np.uint32)
        if (count := cut_runs(job.reads, *block, job.plan, runs, homes)) >= 0:
            break
    ordered = np.empty(count, np.uint32)
    ends = np.zeros(job.plan.partitions + 2, np.uint32)
    sort_runs(runs, homes, ordered, ends)
    return ordered, ends[:-1]


def _sorted_runs(job: _Job) -> _Runs:
    with using(streamed=True):
        runs, ends = GrowingArray(np.uint32), GrowingArray(np.uint32)
    sizes, totals = [], np.zeros(job.plan.partitions + 1, np.int64)
    for own_runs, own_ends in spread(_sort_block, job, job.blocks):
        runs.append(own_runs)
        ends.append(own_ends)
        sizes.append(len(own_runs))
        totals += own_ends
    return _Runs(runs.finish(), offsets_of(np.array(sizes)), ends.finish().reshape(-1, len(totals)), totals)


def _count(shared: tuple[_Job, _Runs], group: tuple[int, int]) -> Counts:
    """Write out and count a share of the partitions at a time, so that the reads are only ever streamed."""
    job, runs = shared
    k, total, pieces = job.plan.k, np.zeros(SPECTRUM_BINS, np.int64), []
    like, run_words = kmer_type(k), 2 * kmer_words(k)
    bounds = runs.totals[: group[1] + 1] * run_words
    share = max(_TEXT_BYTES // 8, int(bounds[-1] - bounds[group[0]]) // _MAX_SHARES)
    if (limit := current_settings().memory) is not None:
        share = min(share, math.ceil(_TEXT_SHARE_OF_MEMORY * limit / 8))
    cuts = np.unique(
        [*np.searchsorted(bounds, np.arange(bounds[group[0]], bounds[-1], share)).clip(group[0]), group[1]]
    )
    texts = np.empty(int(np.diff(bounds[cuts]).max(initial=0)) + PADDING_WORDS, np.uint64)

    def write_block(task: tuple[int, int, Array]) -> None:
        block, first, places = task
        own = BlockRuns(*job.spans[block], runs.runs[runs.firsts[block] :], runs.ends[block, first:])
        write_texts(like, job.reads.words, k, own, places, texts)

    def count_batch(batch_bounds: Array) -> tuple[Array, Array]:
        spectrum = np.zeros(SPECTRUM_BINS, np.int64)
        return spectrum, count_partitions(like, k, texts, batch_bounds, job.cutoff, spectrum)

    for first, stop in pairwise(cuts.tolist()):
        here = bounds[first : stop + 1] - bounds[first]
        sizes = np.diff(runs.ends[:, first : stop + 1]).astype(np.int64) * run_words
        places = np.cumsum(sizes, axis=0) - sizes + here[:-1]
        in_threads(write_block, [(block, first, row) for block, row in enumerate(places)])
        batches = ranges(stop - first, min(_PARTITIONS_PER_TASK, (stop - first) // 8 + 1))
        for spectrum, batch in in_threads(count_batch, [here[low : high + 1] for low, high in batches]):
            total += spectrum
            pieces.append(batch)
    return total, pieces
