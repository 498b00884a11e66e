"""Passes over the reads that count nothing: sampling k-mers, and testing bases against the sample.

A block of reads becomes an array of keys, one for each base of its span. A key is the hash of the canonical
k-mer that starts there, with the strand in its lowest bit, or NO_KMER. At least k - 1 NO_KMERs part two
reads, so no window of k keys reaches from one read's k-mers to the next's.
"""

from __future__ import annotations

from assemblyframe.native.bits import mix, scatter
from assemblyframe.native.bloom import NO_KMER
from assemblyframe.native.jit import Array, Word, i64, inline, kernel, u64
from assemblyframe.native.kmers import Kmer, append_base, fold, prepend_base, read_kmer, twin
from assemblyframe.native.packed import BASES_PER_WORD, Packed, first_bases, first_marked, no_calls, window

_SALT = 0x2545F4914F6CDD1D  # poly-A is 0, which would hash to NO_KMER


@inline
def key_of(forward: Kmer, backward: Kmer) -> Word:
    """The key of a k-mer, given with its twin."""
    ours, theirs = fold(forward), fold(backward)
    hashed = scatter(min(ours, theirs) ^ u64(_SALT))
    return ((hashed ^ (hashed >> u64(32))) & ~u64(1)) | u64(theirs < ours)


@kernel
def key_reads(like: Kmer, reads: Packed, first: int, stop: int, k: int, keys: Array) -> None:
    """Fill in the keys of some reads. `keys` starts as NO_KMER, and at the first read's first base."""
    for read in range(first, stop):
        start, length = reads.starts[read], i64(reads.lengths[read])
        kmers, at = length - k + 1, start - reads.starts[first]
        if kmers <= 0:
            continue
        forward = read_kmer(like, reads.words, start, k)
        backward = twin(forward, k)
        for block in range(0, kmers, BASES_PER_WORD):
            coming = window(reads.words, start + block + k)
            for offset in range(block, min(block + BASES_PER_WORD, kmers)):
                keys[u64(at + offset)] = key_of(forward, backward)
                base, coming = i64(coming >> u64(62)), coming << u64(2)
                forward, backward = append_base(forward, base, k), prepend_base(backward, 3 - base, k)
        for block in range(0, length, BASES_PER_WORD):
            unknown = no_calls(window(reads.quality, start + block)) & first_bases(length - block)
            while unknown:
                place = block + first_marked(unknown)
                for offset in range(max(0, place - k + 1), place + 1):
                    keys[at + offset] = NO_KMER
                unknown ^= u64(1) << u64(62 - 2 * (place - block))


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
        covering, found = covering + (keys[at] != NO_KMER), found + sampled[at]
        passed = passed + 1 if found > thresholds[u64(covering)] else 0
        if at >= k - 1:
            oldest = u64(at - k + 1)
            was_kmer = keys[oldest] != NO_KMER
            places[u64(count)] = oldest
            count += was_kmer & (passed >= k)
            covering, found = covering - was_kmer, found - sampled[oldest]
    return count
