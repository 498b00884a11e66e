"""Adapters: the known ones, one learnt from overlapping mates, and where they start in reads."""

from __future__ import annotations

import functools

import numpy as np

from assemblyframe.native.jit import Array
from assemblyframe.native.packed import BASES_PER_WORD, CODE_OF_LETTER, LETTERS, Packed, unpack_codes
from assemblyframe.stages.trimming.cuts import find_adapters

# As a read meets them. Nextera's go on past the mosaic end, which transposon mutants have in their genomes.
KNOWN_ADAPTERS = {
    "AGATCGGAAGAGCACACGTCTGAACTCCAGTC": "TruSeq",
    "AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTG": "TruSeq",
    "AGATCGGAAGAGCGGTTCAGCAGGAATGCCGA": "TruSeq",
    "CTGTCTCTTATACACATCTCCGAGCCCACGAG": "Nextera",
    "CTGTCTCTTATACACATCTGACGCTGCCGACG": "Nextera",
    "TGGAATTCTCGGGTGCCAAGGAACTCCAGTCA": "small RNA",
    "GATCGTCGGACTGTAGAACTCTGAACGTGTAG": "small RNA",
    "AAGTCGGAGGCCAAGCGGTCTTAGGAAGACAA": "BGI",
    "AAGTCGGATCGTAGCCATGTCGTTCTGTGAGC": "BGI",
}
# The junction of a Nextera mate pair: two mosaic ends, back to back. Either may stand alone.
MOSAIC_ENDS = ("CTGTCTCTTATACACATCT", "AGATGTGTATAAGAGACAG")
_MATES_MAY_DIFFER = 2  # bases, by an insertion or deletion in one
_PROOF_IN_ONE_READ = 30  # bases, which no genome has by chance
_LEARNT_PREFIX = 16  # bases that group the sequences after inserts; longer ones are split by errors
_LEAST_PAIRS, _LEAST_SHARE = 8, 0.2  # that must show a new adapter; a library has two at most
_LEAST_AGREEMENT = 0.7  # on a base; it ends a learnt adapter where the sample's index starts to vary
_JUNCTION_SHARE = 0.005  # of reads: a mate-pair library has tens of times more, and others none


def adapter_cuts(reads: Packed, paired: bool, adapters: list[str]) -> Array:
    """Each read's length without adapter."""
    sure, hinted = reads.lengths.copy(), reads.lengths.copy()
    if not adapters or not len(sure):
        return sure
    sizes = np.array([min(len(adapter), BASES_PER_WORD) for adapter in adapters])
    find_adapters(reads, paired, np.array([*map(_window, adapters)]), sizes, sure, hinted)
    hints = np.flatnonzero(hinted < sure)
    mate_cuts, mate_lengths = np.minimum(sure, hinted)[hints ^ 1], reads.lengths[hints ^ 1]
    agrees = (mate_cuts < mate_lengths) & (np.abs(mate_cuts - hinted[hints]) <= _MATES_MAY_DIFFER)
    hints = hints[agrees | (mate_lengths < hinted[hints])]
    sure[hints] = hinted[hints]
    return sure


def known_adapters_in(reads: Packed, paired: bool) -> list[str]:
    """The known adapters that some read holds at length, or that start at one place in both mates."""
    cuts = np.array([adapter_cuts(reads, False, [adapter]) for adapter in KNOWN_ADAPTERS])
    proven = reads.lengths - cuts >= _PROOF_IN_ONE_READ
    if paired:
        found = np.where(cuts < reads.lengths, cuts, -1)
        proven |= (found >= 0) & (found == found.max(axis=0)[np.arange(len(reads.lengths)) ^ 1])
    known = [adapter for adapter, reads_with in zip(KNOWN_ADAPTERS, proven, strict=True) if reads_with.any()]
    junctions = reads.lengths - adapter_cuts(reads, False, ["".join(MOSAIC_ENDS)]) >= _PROOF_IN_ONE_READ
    return known + list(MOSAIC_ENDS) if junctions.mean() >= _JUNCTION_SHARE else known


def learnt_adapters(before: Array, after: Array) -> list[str]:
    """What often follows the end of an insert, given the windows on both sides of such ends.

    Mates within a tandem repeat also seem to overlap, but there the same bases always come before it too.
    """
    prefixes = after >> np.uint64(64 - 2 * _LEARNT_PREFIX)
    values, counts = np.unique(prefixes, return_counts=True)
    learnt = []
    for prefix in values[counts >= max(_LEAST_PAIRS, _LEAST_SHARE * len(after))]:
        rows = prefixes == prefix
        if 2 * np.bincount((before[rows] >> np.uint64(56)).astype(np.int64)).max() < rows.sum():
            codes = unpack_codes(after[rows], 0, BASES_PER_WORD * int(rows.sum())).reshape(-1, BASES_PER_WORD)
            shares = (codes[:, :, None] == np.arange(4)).mean(axis=0)
            size = np.argmin(np.append(shares.max(axis=1) >= _LEAST_AGREEMENT, False))
            learnt.append(LETTERS[shares.argmax(axis=1)[:size]].tobytes().decode())
    return learnt


@functools.cache
def _window(adapter: str) -> np.uint64:
    codes = CODE_OF_LETTER[list(adapter[:BASES_PER_WORD].encode())].tolist()
    return np.uint64(sum(code << (62 - 2 * offset) for offset, code in enumerate(codes)))
