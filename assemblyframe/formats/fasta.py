"""FASTA text, and the `.fai` index that goes with it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Protocol

LINE_WIDTH = 80


def fasta_lines(records: Iterable[tuple[str, str]]) -> Iterator[str]:
    """Wrapped text for `(header, sequence)` records."""
    for header, sequence in records:
        yield f">{header}\n"
        yield "".join([sequence[at : at + LINE_WIDTH] + "\n" for at in range(0, len(sequence), LINE_WIDTH)])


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
