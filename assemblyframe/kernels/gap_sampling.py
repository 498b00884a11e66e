"""Passes over the reads that count nothing: sampling k-mers, and testing bases against the sample.

A block of reads becomes an array of keys, one for each base of its span. A key is the hash of the canonical
k-mer that starts there, with the strand in its lowest bit, or NO_KMER. At least k - 1 NO_KMERs part two
reads, so no window of k keys reaches from one read's k-mers to the next's.
"""

from __future__ import annotations

from assemblyframe.kernels.bits import mix
from assemblyframe.kernels.jit import Array, Word, i64, inline, kernel, u64
from assemblyframe.kernels.kmers import Kmer, append_base, fold, prepend_base, twin
from assemblyframe.kernels.packed import BASES_PER_WORD, Packed, window

NO_KMER = 0
_SALT = 0x2545F4914F6CDD1D  # poly-A is 0, which would hash to NO_KMER


@inline
def _key(forward: Kmer, backward: Kmer) -> Word:
    flipped = backward < forward
    return (mix(fold(backward if flipped else forward) ^ u64(_SALT)) & ~u64(1)) | u64(flipped)


@inline
def key_of(kmer: Kmer, k: int) -> Word:
    return _key(kmer, twin(kmer, k))


@kernel
def key_reads(like: Kmer, reads: Packed, first: int, stop: int, k: int, keys: Array) -> None:
    """Fill in the keys of some reads. `keys` starts as NO_KMER, and at the first read's first base."""
    for read in range(first, stop):
        start, length = reads.starts[read], i64(reads.lengths[read])
        forward, backward, called, at = like, like, 0, start - reads.starts[first] - k
        for block in range(0, length, BASES_PER_WORD):
            bases, classes = window(reads.words, start + block), window(reads.quality, start + block)
            for _ in range(min(BASES_PER_WORD, length - block)):
                base = i64(bases >> u64(62))
                forward, backward = append_base(forward, base, k), prepend_base(backward, 3 - base, k)
                called = called + 1 if classes >> u64(62) else 0
                bases, classes, at = bases << u64(2), classes << u64(2), at + 1
                if called >= k:
                    keys[u64(at)] = _key(forward, backward)


@kernel
def sample_keys(keys: Array, starts: Array, lengths: Array, gap: int, sample: Array) -> int:
    """Take every `gap`-th k-mer of each read, and return how many.

    Each read has a phase of its own, or reads that all start at one place would sample the same few.
    """
    count = 0
    for read in range(len(starts)):
        first = starts[read] - starts[0]
        for at in range(first + i64(mix(u64(starts[read])) % u64(gap)), first + lengths[read], gap):
            sample[count] = keys[at]
            count += keys[at] != NO_KMER
    return count


@kernel
def trust_kmers(keys: Array, sampled: Array, thresholds: Array, places: Array) -> int:
    """List the k-mers whose k bases all pass the test, and return how many.

    A base that x k-mers cover passes when more than `thresholds[x]` of them are in the sample.
    """
    k, count = len(thresholds) - 1, 0
    covering = found = passed = 0
    for at in range(len(keys)):
        is_kmer = keys[at] != NO_KMER
        covering, found = covering + is_kmer, found + (is_kmer & sampled[at])
        passed = passed + 1 if found > thresholds[u64(covering)] else 0
        if at >= k - 1:
            oldest = u64(at - k + 1)
            was_kmer = keys[oldest] != NO_KMER
            places[u64(count)] = oldest
            count += was_kmer & (passed >= k)
            covering, found = covering - was_kmer, found - (was_kmer & sampled[oldest])
    return count
