"""Cuts adapters and barcodes from long reads, with no list of them."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import record
from assemblyframe.native.jit import Array, i64, kernel, u64
from assemblyframe.native.packed import Packed, strand_window

_K, _REACH = 10, 150  # no kit adds more bases
_SAMPLE = 2000
_FEWEST_READS, _LEAST_SHARE = 10, 0.05
# A barcode's k-mer is this much commoner at the ends than any is further in. An amplicon's ends are not.
_EXCESS = 1.6
_SHARE_OF_COMMONEST = 0.35  # above a quarter, which is what the last k-mer has with one base of the genome
_FEWEST_KMERS = 8  # fewer are words that two amplicons share by chance
_LONGEST_MISS = 40  # bases between two k-mers of one barcode


@attrs.frozen
class Barcodes:
    """Finds the sequence that many reads start with and none has further in, and cuts it from both ends."""

    def trim(self, reads: Reads) -> Reads:
        packed = reads.packed
        usable = np.flatnonzero(packed.lengths >= 3 * _REACH)
        sample = usable[:: len(usable) // _SAMPLE + 1]
        at_ends, inside = (_count_reads(packed, sample, offset) for offset in (0, _REACH))
        least = max(
            _FEWEST_READS,
            _LEAST_SHARE * len(sample),
            _EXCESS * inside.max(),
            _SHARE_OF_COMMONEST * at_ends.max(),
        )
        marked, cuts = at_ends >= least, np.zeros((len(reads), 2), np.int32)
        if np.count_nonzero(marked) >= _FEWEST_KMERS:
            _find_cuts(packed, marked, cuts)
        lengths = np.maximum(packed.lengths - cuts[:, 0] - cuts[:, 1], np.int32(0))
        record(trimmed_reads=np.count_nonzero(cuts.any(axis=1)), trimmed_bases=reads.bases - lengths.sum())
        return attrs.evolve(reads, packed=packed._replace(starts=packed.starts + cuts[:, 0], lengths=lengths))


def _count_reads(reads: Packed, sample: Array, offset: int) -> Array:
    """For each k-mer, the reads that have it within reach of an offset from either end."""
    counts, latest = np.zeros(4**_K, np.int32), np.full(4**_K, -1, np.int32)
    _count_kmers(reads, sample, offset, counts, latest)
    return counts


@kernel
def _count_kmers(reads: Packed, sample: Array, first: int, counts: Array, latest: Array) -> None:
    for read in sample:
        for strand in range(2):
            for offset in range(first, first + _REACH):
                kmer = strand_window(reads.words, reads.starts[read], reads.lengths[read], strand, offset)
                kmer >>= u64(64 - 2 * _K)
                counts[kmer] += latest[kmer] != read
                latest[kmer] = read


@kernel
def _find_cuts(reads: Packed, marked: Array, cuts: Array) -> None:
    """Cut through the last two marked k-mers in a row: one alone may be chance."""
    for read in range(len(cuts)):
        for strand in range(2):
            before = False
            for offset in range(min(_REACH, reads.lengths[read] - _K)):
                if offset > cuts[read, strand] + _LONGEST_MISS > _LONGEST_MISS:
                    break
                kmer = strand_window(
                    reads.words, reads.starts[read], reads.lengths[read], strand, i64(offset)
                )
                found = marked[kmer >> u64(64 - 2 * _K)]
                if found and before:
                    cuts[read, strand] = offset + _K
                before = found
