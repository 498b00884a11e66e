"""The reads as a stream of k-mer keys, and what a small sample of those says about the genome."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import attrs
import numpy as np

from assemblyframe.core.reads import Reads
from assemblyframe.coverage import spectrum as spectra
from assemblyframe.native.bloom import NO_KMER
from assemblyframe.native.jit import Array
from assemblyframe.native.kmers import kmer_type
from assemblyframe.runtime.parallel import each_in_threads
from assemblyframe.stages.sketching.gap_sampled.sampling import key_reads

Result = TypeVar("Result")
_BASES_PER_TASK = 1 << 17  # a task's keys, eight bytes a base, stay in the cache
_SAMPLED_KMERS = 1 << 20  # enough for the genome size to a few percent, and sorted in a moment


class Block(NamedTuple):
    rows: slice
    origin: int  # the base that the first key is for
    keys: Array


@attrs.frozen(eq=False)
class KeyStream:
    reads: Reads
    k: int

    def each(self, task: Callable[[Block], Result]) -> Iterator[Result]:
        """One pass over the reads: `task` runs in threads, and its results come in order."""
        packed = self.reads.packed

        def run(rows: tuple[int, int]) -> Result:
            origin, last = int(packed.starts[rows[0]]), rows[1] - 1
            keys = np.zeros(packed.starts[last] + packed.lengths[last] - origin, np.uint64)
            key_reads(kmer_type(self.k), packed, *rows, self.k, keys)
            return task(Block(slice(*rows), origin, keys))

        return each_in_threads(run, self.reads.blocks(_BASES_PER_TASK))


@attrs.frozen(eq=False)
class Estimate:
    """From all copies of a random share of the k-mers: a fixed number of them, whatever the reads."""

    spectrum: Array  # scaled up to all k-mers
    genome_size: int
    kmer_depth: int
    error_rate: float

    @classmethod
    def of(cls, stream: KeyStream) -> Estimate:
        one_in = stream.reads.bases // _SAMPLED_KMERS + 1
        highest = np.uint64(np.iinfo(np.uint64).max // one_in)

        def sample(block: Block) -> Array:
            keys = block.keys[(block.keys <= highest) & (block.keys != NO_KMER)]
            return np.asarray(keys >> np.uint64(1), np.uint32)

        counts = np.unique(
            np.concatenate([np.zeros(0, np.uint32), *stream.each(sample)]), return_counts=True
        )[1]
        bins = spectra.SPECTRUM_BINS
        spectrum = np.bincount(np.minimum(counts, bins - 1), minlength=bins) * one_in
        valley, depth = spectra.valley(spectrum), spectra.kmer_depth(spectrum)
        right = int(counts[counts >= valley].sum())
        if right and depth == bins - 1:
            depth = int(np.median(counts[counts >= valley]))
        error_rate = 1 - (right / counts.sum()) ** (1 / stream.k) if right else 0.0
        return cls(spectrum, max(1, right * one_in // depth), depth, float(error_rate))

    def distinct_in_sample(self, gap: int) -> int:
        """How many different k-mers there are among every `gap`-th."""
        return int(self.spectrum @ (1 - (1 - 1 / gap) ** np.arange(len(self.spectrum))))
