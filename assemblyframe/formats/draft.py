"""Any assembler's contigs or scaffolds, from a FASTA file."""

from __future__ import annotations

import os
import re
from typing import NamedTuple

from xopen import xopen

from assemblyframe.core.steps import record, warn
from assemblyframe.errors import InputError
from assemblyframe.formats.reads import named_sequences
from assemblyframe.formats.reads.kinds import kind_of
from assemblyframe.formats.reads.streams import opened

# As this program, Unicycler, NCBI and Canu mark a circle.
_CIRCULAR = re.compile(r"\b(circular=(true|yes)|topology=circular|suggestCircular=yes)\b", re.IGNORECASE)


class DraftSequence(NamedTuple):
    name: str
    sequence: str
    circular: bool


def read_draft(path: str) -> list[DraftSequence]:
    """In the file's order. An empty record is left out, with a warning."""
    _refuse_reads(path)
    draft: dict[str, DraftSequence] = {}
    numbers: dict[str, int] = {}
    for number, (header, letters) in enumerate(named_sequences(path), 1):
        name = next(iter(header.split()), f"sequence_{number}")
        if name in numbers:
            raise InputError(
                f"{path}: records {numbers[name]} and {number} are both named {name}, so the results could "
                "not tell them apart. Rename one; a name ends at its first space."
            )
        numbers[name] = number
        if letters.strip("N"):
            draft[name] = DraftSequence(name, letters, bool(_CIRCULAR.search(header)))
    if not draft:
        held = "only empty records or N" if numbers else "no sequence"
        raise InputError(f"{path} holds {held}. Give the contigs as a FASTA file.")
    if empty := [name for name in numbers if name not in draft]:
        more = f" and {len(empty) - 1:,} more" * (len(empty) > 1)
        warn(f"{path}: {empty[0]}{more} had no base but N, and could not be checked.")
    if _has_alignment_gaps(path):
        warn(f"{path} has the dashes of an alignment. They were skipped, so positions do not count them.")
    record(sequences=len(draft))
    return list(draft.values())


def _has_alignment_gaps(path: str) -> bool:
    if not os.path.isfile(path):
        return False
    with xopen(path, "rb", threads=0) as lines:
        return any(b"-" in line and b">" not in line and not line.startswith(b";") for line in lines)


def _refuse_reads(path: str) -> None:
    if not os.path.isfile(path):
        return  # a pipe can be read only once, and the parser explains the rest
    with opened(path) as content:
        if not content.head.strip():
            raise InputError(f"{path} is empty. Give the contigs as a FASTA file.")
        if (kind := kind_of(path, content.head)) != "fasta":
            raise InputError(
                f"{path} holds reads ({kind.upper()}), and no contigs. Name the contigs' FASTA file first, "
                "and the reads after it."
            )
