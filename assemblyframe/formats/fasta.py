"""FASTA text, and the `.fai` index that goes with it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Protocol

import numpy as np

LINE_WIDTH = 80
_LONG = 50 * LINE_WIDTH  # from here numpy wraps a sequence sooner


def fasta_lines(records: Iterable[tuple[str, str]]) -> Iterator[str]:
    """Wrapped text for `(header, sequence)` records."""
    for header, sequence in records:
        yield f">{header}\n"
        yield _wrapped(sequence)


def _wrapped(sequence: str) -> str:
    if len(sequence) < _LONG or not sequence.isascii():
        return "".join([sequence[at : at + LINE_WIDTH] + "\n" for at in range(0, len(sequence), LINE_WIDTH)])
    whole = len(sequence) - len(sequence) % LINE_WIDTH
    lines = np.full((whole // LINE_WIDTH, LINE_WIDTH + 1), ord("\n"), np.uint8)
    lines[:, :-1] = np.frombuffer(sequence.encode(), np.uint8, whole).reshape(-1, LINE_WIDTH)
    return str(lines.data, "ascii") + _wrapped(sequence[whole:])


def index_lines(records: Iterable[tuple[str, str]]) -> Iterator[str]:
    """The samtools index of what `fasta_lines` writes for the same records."""
    offset = 0
    for header, sequence in records:
        offset += len(header.encode()) + len(">\n")
        width = min(LINE_WIDTH, len(sequence))
        yield f"{header.split()[0]}\t{len(sequence)}\t{offset}\t{width}\t{width + 1}\n"
        offset += len(sequence) + -(-len(sequence) // LINE_WIDTH)


class Record(Protocol):
    @property
    def header(self) -> str: ...

    @property
    def sequence(self) -> str: ...


def fasta_records(contigs: Iterable[Record]) -> Iterator[tuple[str, str]]:
    return ((contig.header, contig.sequence) for contig in contigs)
