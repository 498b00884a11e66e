"""Counts k-mers a group of partitions at a time, so that no table of all k-mers ever exists."""

from __future__ import annotations

import math
from itertools import pairwise

import attrs
import numpy as np

from assemblyframe.core.errors import InputError
from assemblyframe.core.parallel import each_in_threads, in_threads, ranges, spread
from assemblyframe.core.reads import Reads
from assemblyframe.core.settings import current_settings, using
from assemblyframe.core.spill import GrowingArray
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
from assemblyframe.native.jit import Array
from assemblyframe.native.kmers import kmer_type, kmer_words
from assemblyframe.native.packed import PADDING_WORDS, Packed

_BASES_PER_PARTITION = 80_000  # so that a partition's table stays in a core's own cache
_MAX_PARTITIONS = 1 << 18  # each costs four bytes in every block
_PARTITIONS_PER_TASK = 16  # fewer share out more evenly, but each task adds up a spectrum
# Each share of the texts costs a pass over the reads' pages, and a larger one costs memory.
_TEXT_BYTES, _MAX_SHARES, _TEXT_SHARE_OF_MEMORY = 32 << 20, 48, 0.1
_BASES_PER_BLOCK = 1 << 21  # a block's bases stay in the cache while its runs are written out
_MAX_BLOCKS = 256  # unless blocks would grow past what a run can address
_RUN_BYTES = 4
_BYTES_PER_REMOTE_TASK = 500 << 20  # of runs; each such task cuts all the reads again

Counts = tuple[Array, list[Array]]  # the spectrum, and the pieces in batches


@attrs.frozen(eq=False)
class _Job:
    reads: Packed
    blocks: list[tuple[int, int]]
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
        if any(_span(reads.packed, block) >= MAX_BLOCK_BASES for block in blocks):
            raise InputError(
                f"k-mers are counted in reads of up to {MAX_BLOCK_BASES // 4:,} bases; cut the longer ones"
            )
        partitions = min(_MAX_PARTITIONS, bases // _BASES_PER_PARTITION + 1)
        # Longer minimizers share out a large genome evenly; shorter ones give fewer, longer runs.
        minimizer = min(k, 9 if k < 25 else 11 if partitions < 1 << 16 else 13)
        return cls(_Job(reads.packed, blocks, Partitioning(k, minimizer, partitions, 0, partitions), 0))

    @property
    def partitions(self) -> int:
        return self.job.plan.partitions

    def count(self, stop: int, cutoff: int) -> Counts:
        """The spectrum and the pieces of the partitions below `stop`."""
        job = attrs.evolve(self.job, cutoff=cutoff)
        if (executor := current_settings().executor) is None:
            self._runs = self._runs or _sorted_runs(job, (0, self.partitions))
            return _count(job, self._runs, stop)
        kmers_per_run = (job.plan.k - job.plan.minimizer + 2) / 2
        run_bytes = _RUN_BYTES * _BASES_PER_PARTITION * stop / kmers_per_run
        tasks = max(1, executor.workers, math.ceil(run_bytes / _BYTES_PER_REMOTE_TASK))
        spectrum, pieces = np.zeros(SPECTRUM_BINS, np.int64), []
        for part, batches in spread(_sort_and_count, job, ranges(stop, -(-stop // tasks))):
            spectrum += part
            pieces += batches
        return spectrum, pieces


def _span(reads: Packed, block: tuple[int, int]) -> int:
    return int(reads.starts[block[1] - 1] + reads.lengths[block[1] - 1] - reads.starts[block[0]])


def _sort_and_count(job: _Job, group: tuple[int, int]) -> Counts:
    return _count(job, _sorted_runs(job, group), group[1] - group[0])


def _sorted_runs(job: _Job, group: tuple[int, int]) -> _Runs:
    plan = job.plan._replace(first=group[0], stop=group[1])

    def sort_block(block: tuple[int, int]) -> tuple[Array, Array]:
        runs, homes = np.empty((2, _span(job.reads, block) + 1), np.uint32)
        ordered = np.empty(cut_runs(job.reads, *block, plan, runs, homes), np.uint32)
        ends = np.zeros(group[1] - group[0] + 2, np.uint32)
        sort_runs(runs, homes, ordered, ends)
        return ordered, ends[:-1]

    with using(streamed=True):
        runs, ends = GrowingArray(np.uint32), GrowingArray(np.uint32)
    sizes, totals = [], np.zeros(group[1] - group[0] + 1, np.int64)
    for own_runs, own_ends in each_in_threads(sort_block, job.blocks):
        runs.append(own_runs)
        ends.append(own_ends)
        sizes.append(len(own_runs))
        totals += own_ends
    return _Runs(runs.finish(), offsets_of(np.array(sizes)), ends.finish().reshape(-1, len(totals)), totals)


def _count(job: _Job, runs: _Runs, partitions: int) -> Counts:
    """Write out and count a share of the partitions at a time, so that the reads are only ever streamed."""
    k, total, pieces = job.plan.k, np.zeros(SPECTRUM_BINS, np.int64), []
    like, run_words = kmer_type(k), kmer_words(k) + 2
    bounds = runs.totals[: partitions + 1] * run_words
    share = max(_TEXT_BYTES // 8, int(bounds[-1]) // _MAX_SHARES)
    if (limit := current_settings().memory) is not None:
        share = min(share, math.ceil(_TEXT_SHARE_OF_MEMORY * limit / 8))
    cuts = np.unique([*np.searchsorted(bounds, np.arange(0, bounds[-1], share)), partitions])
    texts = np.empty(int(np.diff(bounds[cuts]).max(initial=0)) + PADDING_WORDS, np.uint64)

    def write_block(task: tuple[int, int, Array]) -> None:
        block, first, places = task
        origin, own = int(job.reads.starts[job.blocks[block][0]]), runs.runs[runs.firsts[block] :]
        write_texts(like, job.reads.words, k, BlockRuns(origin, own, runs.ends[block, first:]), places, texts)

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
