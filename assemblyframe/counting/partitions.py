"""Counts k-mers a group of partitions at a time, so that no table of all k-mers ever exists."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import pairwise

import attrs
import numpy as np

from assemblyframe.core.errors import InputError
from assemblyframe.core.parallel import each_in_threads, in_threads, ranges, spread
from assemblyframe.core.reads import Reads
from assemblyframe.core.settings import current_settings
from assemblyframe.core.texts import offsets_of
from assemblyframe.counting.minimizers import MAX_BLOCK_BASES, Partitioning, cut_runs, sort_runs, write_texts
from assemblyframe.counting.tables import count_partitions
from assemblyframe.coverage.spectrum import SPECTRUM_BINS
from assemblyframe.native.jit import Array
from assemblyframe.native.kmers import kmer_type, kmer_words
from assemblyframe.native.packed import PADDING_WORDS, Packed

_BASES_PER_PARTITION = 80_000
_MAX_PARTITIONS = 1 << 18
_PARTITIONS_PER_TASK = 16
_TEXT_BYTES, _MAX_SHARES = 40 << 20, 16
_BASES_PER_BLOCK = 1 << 21
_MAX_BLOCKS = 256  # unless blocks would grow past what a run can address
_RUN_BYTES = 4
_SHARE_OF_MEMORY = 0.2
_BYTES_PER_PASS = 500 << 20
_MAX_PASSES = 8  # when no limit asks for more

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


@attrs.define(eq=False)
class PartitionedCounter:
    """Counts any range of partitions. The last pass's runs are kept, so a sample costs no pass of its own."""

    job: _Job
    passes: int
    _kept: tuple[tuple[int, int], _Runs] | None = None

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
        run_bytes = _RUN_BYTES * 2 * bases / (k - minimizer + 2)
        passes = min(_MAX_PASSES, math.ceil(run_bytes / _BYTES_PER_PASS))
        settings = current_settings()
        if settings.memory is not None:
            passes = max(passes, math.ceil(run_bytes / (_SHARE_OF_MEMORY * settings.memory)))
        if settings.executor is not None:
            passes = max(passes, settings.executor.workers)
        job = _Job(reads.packed, blocks, Partitioning(k, minimizer, partitions, 0, partitions), 0)
        return cls(job, max(1, min(passes, partitions)))

    @property
    def partitions(self) -> int:
        return self.job.plan.partitions

    def count(self, stop: int, cutoff: int) -> Counts:
        """The spectrum and the pieces of the partitions below `stop`."""
        spectrum, pieces = np.zeros(SPECTRUM_BINS, np.int64), []
        for part, batches in self._each_pass(attrs.evolve(self.job, cutoff=cutoff), stop):
            spectrum += part
            pieces += batches
        return spectrum, pieces

    def _each_pass(self, job: _Job, stop: int) -> Iterator[Counts]:
        if current_settings().executor is not None:
            yield from spread(_sort_and_count, job, ranges(stop, -(-stop // self.passes)))
            return
        for group in pairwise(self.partitions * i // self.passes for i in range(self.passes + 1)):
            if group[0] < stop:
                if self._kept is None or self._kept[0] != group:
                    self._kept = None
                    self._kept = group, _sorted_runs(job, group)
                yield _count(job, self._kept[1], min(stop, group[1]) - group[0])


def _span(reads: Packed, block: tuple[int, int]) -> int:
    return int(reads.starts[block[1] - 1] + reads.lengths[block[1] - 1] - reads.starts[block[0]])


def _sort_and_count(job: _Job, group: tuple[int, int]) -> Counts:
    return _count(job, _sorted_runs(job, group), group[1] - group[0])


def _sorted_runs(job: _Job, group: tuple[int, int]) -> _Runs:
    plan = job.plan._replace(first=group[0], stop=group[1])
    ends = np.zeros((len(job.blocks), group[1] - group[0] + 2), np.uint32)

    def sort_block(index: int) -> Array:
        runs, homes = np.empty((2, _span(job.reads, job.blocks[index]) + 1), np.uint32)
        ordered = np.empty(cut_runs(job.reads, *job.blocks[index], plan, runs, homes), np.uint32)
        sort_runs(runs, homes, ordered, ends[index])
        return ordered

    # Only the part that is written takes memory, so the guess is generous.
    bases = sum(_span(job.reads, block) for block in job.blocks)
    runs = np.empty(bases * (group[1] - group[0]) // plan.partitions // 3 + 1, np.uint32)
    firsts = np.zeros(len(job.blocks) + 1, np.int64)
    for index, ordered in enumerate(each_in_threads(sort_block, range(len(job.blocks)))):
        first, stop = firsts[index], firsts[index] + len(ordered)
        if stop > len(runs):
            runs = np.concatenate([runs[:first], np.empty(stop, np.uint32)])
        runs[first:stop], firsts[index + 1] = ordered, stop
    return _Runs(runs, firsts, ends)


def _count(job: _Job, runs: _Runs, partitions: int) -> Counts:
    """Write out and count a share of the partitions at a time, so that the reads are only ever streamed."""
    k, total, pieces = job.plan.k, np.zeros(SPECTRUM_BINS, np.int64), []
    like, run_words = kmer_type(k), kmer_words(k) + 2
    bounds = offsets_of(np.diff(runs.ends[:, : partitions + 1].sum(axis=0, dtype=np.int64)) * run_words)
    share = max(_TEXT_BYTES // 8, int(bounds[-1]) // _MAX_SHARES)
    cuts = np.unique([*np.searchsorted(bounds, np.arange(0, bounds[-1], share)), partitions])
    texts = np.empty(int(np.diff(bounds[cuts]).max(initial=0)) + PADDING_WORDS, np.uint64)

    def write_block(task: tuple[int, int, Array]) -> None:
        block, first, places = task
        origin, own = int(job.reads.starts[job.blocks[block][0]]), runs.runs[runs.firsts[block] :]
        write_texts(like, job.reads.words, k, origin, own, runs.ends[block, first:], places, texts)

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
