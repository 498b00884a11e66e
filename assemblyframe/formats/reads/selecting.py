"""New sets of reads from old ones. The bases are copied, so a small part does not keep the whole alive."""

from __future__ import annotations

from collections.abc import Sequence

import attrs
import numpy as np

from assemblyframe.core.chains import LONGER_THAN_SANGER
from assemblyframe.core.reads import LONG_READ, Library, Reads
from assemblyframe.core.texts import Texts, sorted_unique
from assemblyframe.errors import InputError
from assemblyframe.formats.reads.batches import ASSUMED_PHRED, Batch, Keeping
from assemblyframe.formats.reads.read_packing import pack_scored
from assemblyframe.formats.reads.read_text import HIGHEST_SCORE
from assemblyframe.formats.reads.store import Store
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import (
    BASES_PER_WORD,
    FAIR_FROM_PHRED,
    GOOD_FROM_PHRED,
    PHRED_OF_CLASS,
    Packed,
    unpack_codes,
)


def whole_pairs(reads: Reads, rows: Array) -> Array:
    """The rows and their mates, ascending, each once."""
    return sorted_unique(np.concatenate([rows, rows[rows < 2 * reads.pairs] ^ 1]))


def fragment_starts(reads: Reads, start: int = 0, stop: int | None = None) -> Array:
    """Among some rows: the first read of each pair, then each single read."""
    mates, stop = 2 * reads.pairs, len(reads) if stop is None else stop
    return np.concatenate(
        [np.arange(start + start % 2, min(stop, mates), 2), np.arange(max(start, mates), stop)]
    )


def sampled(reads: Reads, share: float, rng: np.random.Generator) -> Reads:
    """That share of the pairs, of the single reads and of the long reads."""
    kinds = fragment_starts(reads, 0, 2 * reads.pairs), fragment_starts(reads, 2 * reads.pairs)
    rows = np.concatenate(
        [rng.choice(starts, int(share * len(starts) + 0.5), replace=False) for starts in kinds]
    )
    long = None if reads.long is None else sampled(reads.long, share, rng)
    return attrs.evolve(selected(reads, whole_pairs(reads, rows)), long=long if long else None)


def selected(reads: Reads, rows: Array) -> Reads:
    """The reads in these ascending rows, which hold whole pairs. Long reads stay as they are."""
    return attrs.evolve(_gathered([(reads, rows)]), long=reads.long)


def combined(first: Reads, second: Reads) -> Reads:
    """Both sets, with each library kept apart. Long reads that they share are kept once.

    As in loading, a run of long reads goes beside short ones, and not among them.
    """
    for short, other in ((first, second), (second, first)):
        if 0 < short.typical_length <= LONG_READ and other.typical_length > LONGER_THAN_SANGER:
            return attrs.evolve(short, long=other if short.long is None else combined(short.long, other))
    if first.long is None or second.long is None or first.long is second.long:
        long = second.long if first.long is None else first.long
    else:
        long = combined(first.long, second.long)
    return attrs.evolve(_gathered([(reads, np.arange(len(reads))) for reads in (first, second)]), long=long)


def with_names(reads: Reads, skipped: int = 0) -> Reads:
    """Reads that came without names are numbered, after `skipped` others, so that mates pair again."""
    if reads.names is not None:
        return reads
    return attrs.evolve(
        reads, names=Texts.of(_stand_in_name(row, reads.pairs, skipped) for row in range(len(reads)))
    )


def with_qualities(reads: Reads, qualities: Sequence[Sequence[int] | None]) -> Reads:
    """Reads from `Reads.of`, with a Phred score for each base. Those of None are taken as good."""
    words, _, starts, lengths = reads.packed
    phred = np.full(len(words) * BASES_PER_WORD, ASSUMED_PHRED, np.uint8)
    for number, (scores, start, length) in enumerate(zip(qualities, starts, lengths, strict=True), 1):
        if scores is None:
            continue
        if len(scores) != length:
            raise InputError(f"sequence {number} has {length:,} bases, but {len(scores):,} qualities.")
        phred[start : start + length] = np.clip(list(scores), 0, HIGHEST_SCORE - 33)
    text = "".join(map(reads.sequence, range(len(reads)))).encode()
    letters = np.frombuffer(bytearray(text.ljust(len(phred))), np.uint8)
    packed = Packed(np.zeros_like(words), np.zeros_like(words), starts, lengths)
    pack_scored(letters, phred, len(text), (FAIR_FROM_PHRED, GOOD_FROM_PHRED), packed)
    return attrs.evolve(reads, packed=packed, phred=phred[: len(text)])


def _stand_in_name(row: int, pairs: int, skipped: int = 0) -> bytes:
    if row < 2 * pairs:
        return b"pair_%d/%d" % (skipped + row // 2 + 1, row % 2 + 1)
    return b"read_%d" % (skipped + row + 1)


def _gathered(parts: Sequence[tuple[Reads, Array]]) -> Reads:
    sets = [reads for reads, _ in parts]
    keeping = Keeping(
        lean=False,
        names=any(reads.names is not None for reads in sets),
        phred=any(reads.phred is not None for reads in sets),
    )
    skipped = np.cumsum([0, *map(len, sets)]).tolist()
    batches = [_as_batch(reads, keeping, before) for reads, before in zip(sets, skipped, strict=False)]
    store, libraries = Store(keeping), []
    for paired in (True, False):
        for (reads, rows), batch in zip(parts, batches, strict=True):
            for library in reads.libraries:
                inside = rows[slice(*np.searchsorted(rows, [library.first, library.stop]))]
                if library.paired == paired and len(inside):
                    libraries.append(attrs.evolve(library, first=store.count, stop=store.count + len(inside)))
                    store.add_many(batch, inside)
    columns = store.finish()
    return Reads(
        columns.packed,
        tuple(libraries) or (Library(0, 0, False),),
        columns.names,
        columns.phred,
        phred_is_spare=any(reads.lasting_phred is None for reads in sets) and keeping.phred,
    )


def _as_batch(reads: Reads, keeping: Keeping, skipped: int) -> Batch:
    """Where only the other set has names or exact qualities, this one gets stand-ins."""
    names, phred = (with_names(reads, skipped) if keeping.names else reads).names, reads.phred
    if keeping.phred and phred is None:
        classes = reads.packed.quality
        phred = PHRED_OF_CLASS[unpack_codes(classes, 0, len(classes) * BASES_PER_WORD)]
    return Batch(reads.packed, names, phred, np.zeros(0, np.uint64), np.zeros(0, np.uint8))
