"""Packed reads back into FASTQ or FASTA text."""

from __future__ import annotations

from assemblyframe.formats.reads.read_text import HIGHEST_SCORE, LINE_FEED
from assemblyframe.native.jit import Array, i64, inline, kernel, u64
from assemblyframe.native.packed import (
    BASES_PER_WORD,
    LETTERS,
    NO_CALL,
    PHRED_OF_CLASS,
    Packed,
    base_at,
    window,
)
from assemblyframe.native.text_out import put_byte

_FASTQ_MARK, _FASTA_MARK, _SCORES_MARK, _NO_CALL_LETTER = b"@>+N"


@inline
def _put_letters(text: Array, at: int, reads: Packed, start: int, length: int) -> int:
    for block in range(0, length, BASES_PER_WORD):
        bases, classes = window(reads.words, start + block), window(reads.quality, start + block)
        for _ in range(min(BASES_PER_WORD, length - block)):
            at = put_byte(
                text, at, _NO_CALL_LETTER if classes >> u64(62) == NO_CALL else i64(LETTERS[bases >> u64(62)])
            )
            bases, classes = bases << u64(2), classes << u64(2)
    return put_byte(text, at, LINE_FEED)


@kernel
def spell_records(reads: Packed, phred: Array, names: Array, spans: Array, offset: int, text: Array) -> None:
    """Fill `text` with FASTQ on this quality offset, or with FASTA if it is 0. `phred` may be empty.

    Read i is named `names[spans[i, 0]:spans[i, 1]]`.
    """
    at = 0
    for read in range(len(reads.lengths)):
        start, length = reads.starts[read], reads.lengths[read]
        at = put_byte(text, at, _FASTQ_MARK if offset else _FASTA_MARK)
        for index in range(spans[read, 0], spans[read, 1]):
            at = put_byte(text, at, i64(names[u64(index)]))
        at = _put_letters(text, put_byte(text, at, LINE_FEED), reads, start, length)
        if offset:
            at = put_byte(text, put_byte(text, at, _SCORES_MARK), LINE_FEED)
            for position in range(start, start + length):
                value = (
                    phred[u64(position)] if len(phred) else PHRED_OF_CLASS[base_at(reads.quality, position)]
                )
                at = put_byte(text, at, min(i64(value) + offset, HIGHEST_SCORE))
            at = put_byte(text, at, LINE_FEED)
