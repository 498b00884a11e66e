"""One read."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from assemblyframe.api.lookup import Names, letters_of
from assemblyframe.core.reads import Reads
from assemblyframe.core.texts import Texts
from assemblyframe.errors import UsageError
from assemblyframe.formats.reads import reads_from_sequences
from assemblyframe.formats.reads.selecting import with_qualities

if TYPE_CHECKING:
    from assemblyframe.mapping.word_index import WordIndex

_READS_AT_ONCE = 1 << 12
_QUICKLY_FOUND = 25  # bases; a shorter sequence takes a pass over the reads, and a lower limit more memory


class Read(str):
    """A read's bases, as a string that also has the read's `name`, and its `quality` if that is known."""

    name: str
    mate: int  # 1 or 2, or 0 for a single read
    _phred: bytes | None

    @property
    def sequence(self) -> str:
        return str(self)

    @property
    def quality(self) -> list[int] | None:
        """The Phred score of each base. None for FASTA, a lean load, and reads from your own strategy."""
        return None if self._phred is None else list(self._phred)

    def _repr_html_(self) -> str:
        from assemblyframe.report.summary import as_html, sequence_html

        facts = {"name": self.name, "length": f"{len(self):,}"}
        if self._phred:
            facts["mean quality"] = f"{sum(self._phred) / len(self):.1f}"
        return as_html("Read", facts, ()) + sequence_html(self)


def read_at(reads: Reads, row: int) -> Read:
    return _labelled(Read(reads.sequence(row)), reads, row, 2 * reads.pairs)


def each_read(reads: Reads) -> Iterator[Read]:
    """A kernel spells a block at a time, which is several times quicker than read by read."""
    from assemblyframe.formats.reads.writing import read_text

    unnamed, mates = Reads(reads.packed, reads.libraries), 2 * reads.pairs
    for first in range(0, len(reads), _READS_AT_ONCE):
        rows = np.arange(first, min(first + _READS_AT_ONCE, len(reads)))
        lines = b"".join(read_text(unnamed, rows, quality_offset=None)).decode().split("\n")
        for row, letters in enumerate(lines[1::2], first):
            yield _labelled(Read(letters), reads, row, mates)


def read_columns(reads: Reads) -> dict[str, list[Any]]:
    columns: dict[str, list[Any]] = {
        name: [] for name in ("name", "mate", "length", "gc", "quality", "sequence")
    }
    for read in each_read(reads):
        gc = (read.count("G") + read.count("C")) / len(read) if read else np.nan
        quality = sum(read._phred) / len(read) if read._phred else np.nan
        for column, value in zip(
            columns.values(), (read.name, read.mate, len(read), gc, quality, str(read)), strict=True
        ):
            column.append(value)
    return columns


def reads_of_items(items: Iterable[Any] | Mapping[str, Any], paired: bool) -> Reads:
    """Reads from whatever has letters, with the names and qualities that it has too."""
    if letters_of(items) is not None:
        raise UsageError("sequences come as a list: put a single one in brackets.")
    # A pandas object has `items` too, and a table would otherwise give its columns' names as the reads.
    named = list(items.items()) if hasattr(items, "items") else None
    listed = list(items) if named is None else [item for _, item in named]
    letters = [item if (text := letters_of(item)) is None else text for item in listed]
    reads = reads_from_sequences(letters, paired=paired)
    names = list(map(name_of_item, listed)) if named is None else [str(key) for key, _ in named]
    if any(names):
        headers = (" ".join(name.split()) or f"read_{number}" for number, name in enumerate(names, 1))
        reads = attrs.evolve(
            reads, names=Texts.of(header.encode(errors="surrogateescape") for header in headers)
        )
    qualities = list(map(_quality_of_item, listed))
    return reads if all(quality is None for quality in qualities) else with_qualities(reads, qualities)


def name_of_item(item: object) -> str:
    """A Biopython record has an `id`, a scikit-bio sequence one in its `metadata`, and ours a `name`."""
    name = getattr(item, "id", None) or getattr(item, "metadata", {}).get("id") or getattr(item, "name", "")
    return "" if name == "<unknown id>" else str(name)


def _quality_of_item(item: object) -> Sequence[int] | None:
    if isinstance(item, Read):
        return item._phred
    scores: Sequence[int] | None = getattr(item, "letter_annotations", {}).get("phred_quality")
    return scores


def name_at(reads: Reads, row: int) -> str:
    """The first word of a read's header."""
    words = [] if reads.names is None else reads.names[row].split(maxsplit=1)
    return words[0].decode(errors="surrogateescape") if words else f"read_{row + 1}"


def row_of(names: Names, read: str | Read) -> int:
    """The row of a read or a name. Mates that share a name are listed as `NAME/1` and `NAME/2`."""
    name, mate = (read.name, read.mate) if isinstance(read, Read) else (str(read), 1)
    for listed in (name, f"{name}/{mate}"):
        if (row := names.get(listed)) is not None:
            return row
    return names.row(name)


def has_name(names: Names, name: str) -> bool:
    return any(names.get(listed) is not None for listed in (name, f"{name}/1"))


def names_of(reads: Reads, kind: str = "read") -> Names:
    from assemblyframe.formats.read_graph import read_names

    return Names.of(kind, len(reads), read_names(reads))


def words_of(reads: Reads) -> WordIndex:
    from assemblyframe.mapping.word_index import WordIndex

    return WordIndex.of(reads.packed, _QUICKLY_FOUND)


def _labelled(read: Read, reads: Reads, row: int, mates: int) -> Read:
    start = reads.packed.starts[row]
    read.mate = row % 2 + 1 if row < mates else 0
    read.name = name_at(reads, row)
    read._phred = None if reads.phred is None else reads.phred[start : start + len(read)].tobytes()
    return read
