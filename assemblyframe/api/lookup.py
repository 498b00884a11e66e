"""What the objects share when they are asked for a name or a sequence."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import attrs
import numpy as np

from assemblyframe.core.graph import Links
from assemblyframe.core.texts import Texts
from assemblyframe.errors import InputError, UsageError
from assemblyframe.native.jit import Array
from assemblyframe.report.selection import name_of, neighbourhood

_NUCLEOTIDES = b"ACGTNRYKMSWBDHV"
_SHORTEST_SEQUENCE = 12
_WHITE_SPACE = b" \t\r\n"
_TO_DNA = bytes.maketrans(b"U", b"T")


class Match(NamedTuple):
    """Bases `start` to `end` of a read, segment or contig match `query_start` to `query_end` of a query.

    Both ranges count from 0 and leave out their end, as slices do. On strand `-`, one is the other's
    reverse complement.
    """

    name: str
    strand: str
    start: int
    end: int
    query_start: int
    query_end: int
    edits: int


class UnknownName(UsageError, KeyError):
    """Code that looks a name up may catch either base."""

    def __str__(self) -> str:
        return str(self.args[0])


@attrs.frozen(eq=False)
class Names:
    """The names of some rows, and the row of each name. Without `texts`, rows are numbered from 1."""

    kind: str  # what the rows are, for messages
    count: int
    texts: Texts | None
    _table: Array | None

    @classmethod
    def of(cls, kind: str, count: int, texts: Texts | None) -> Names:
        if texts is None:
            return cls(kind, count, None, None)
        from assemblyframe.formats.gfa.name_table import name_table

        return cls(kind, count, texts, name_table(texts))

    def __getitem__(self, row: int) -> str:
        return name_of(self.texts, row)

    def __iter__(self) -> Iterator[str]:
        return map(self.__getitem__, range(self.count))

    def get(self, name: str) -> int | None:
        if self.texts is None or self._table is None:
            is_number = name.isascii() and name.isdecimal() and len(name) <= len(str(self.count))
            return int(name) - 1 if is_number and name[0] != "0" and int(name) <= self.count else None
        from assemblyframe.formats.gfa.name_table import rows_named

        row = int(rows_named(self.texts, self._table, Texts.of([name.encode(errors="surrogateescape")]))[0])
        return row if row >= 0 else None

    def row(self, name: str) -> int:
        if (row := self.get(name)) is None:
            examples = ", ".join(repr(self[row]) for row in range(min(self.count, 3)))
            shown = name if len(name) <= 60 else f"{name[:60]}..."
            hint = f" The {self.count:,} are named {examples}..." if self.count else ""
            raise UnknownName(f"there is no {self.kind} named {shown!r}.{hint}")
        return row

    def linked(self, links: Links, name: str) -> list[str]:
        """The names of a node's neighbours; with a strand, as in `7+`, those that follow it."""
        if self.get(name) is None and name.endswith(("+", "-")):
            vertex = 2 * self.row(name[:-1]) + "+-".index(name[-1])
            targets = links.targets[links.first[vertex] : links.first[vertex + 1]].tolist()
            return [self[target >> 1] + "+-"[target & 1] for target in targets]
        row = self.row(name)
        targets = links.targets[links.first[2 * row] : links.first[2 * row + 2]]
        return [self[other] for other in sorted(set((targets >> 1).tolist()))]


def rows_near(links: Links, rows: list[int], distance: int) -> Array:
    """A mask of the nodes within `distance` links of any of the rows."""
    near = np.zeros(len(links.first) // 2, bool)
    for row in rows:
        near[neighbourhood(links, row, distance, len(near))] = True
    return near


def position(key: Any, count: int, kind: str) -> int:
    """The row for a whole number, which counts from the end if it is negative."""
    try:
        row = operator.index(key)
    except TypeError:
        raise TypeError(f"{kind}s are chosen by name or by position, not by {key!r}") from None
    if not -count <= row < count:
        raise IndexError(f"there is no {kind} at position {row}: there are {count:,}, counted from 0")
    return row % count


def rows_chosen(key: Any, count: int, row_of: Callable[[str], int]) -> Array:
    """The rows for a list of names or positions, or for a mask."""
    if all(isinstance(item, str) for item in key):
        return np.array([row_of(name) for name in key], np.int64)
    return rows_at(key, count)


def rows_at(key: Any, count: int) -> Array:
    """The rows for a list of positions, or for a mask."""
    chosen = np.asarray(key)
    if chosen.dtype.kind not in "biu" or chosen.ndim != 1:
        raise TypeError("choose by a position, a name, a slice, a list of positions or of names, or a mask")
    rows: Array = np.arange(count)[chosen]
    return rows


def letters_of(sequence: object) -> str | None:
    """The letters of a string, a contig, or a Biopython or scikit-bio sequence. None for anything else."""
    for attribute in ("seq", "sequence"):
        sequence = getattr(sequence, attribute, sequence)
    if isinstance(sequence, bytes | bytearray):
        return sequence.decode("latin-1")
    module = type(sequence).__module__
    if isinstance(sequence, str) or module == "Bio.Seq" or module.startswith("skbio.sequence."):
        return str(sequence)
    return None


def query_of(sequence: object) -> bytes:
    """A sequence to look for, as upper-case DNA."""
    if (letters := letters_of(sequence)) is None:
        raise UsageError(f"give the sequence as a str, not as {type(sequence).__name__}.")
    text = letters.encode(errors="replace").upper().translate(_TO_DNA, _WHITE_SPACE)
    if stray := text.translate(None, _NUCLEOTIDES):
        place = text.index(stray[0]) + 1
        raise InputError(f"the sequence has {chr(stray[0])!r} at base {place}: not a nucleotide code.")
    if not text:
        raise UsageError("the sequence to look for is empty.")
    return text


def is_sequence(item: object) -> bool:
    """Whether what `in` was asked for is DNA, and too long to be meant as a name."""
    letters = letters_of(item) or ""
    return len(letters) >= _SHORTEST_SEQUENCE and not letters.strip("ACGTNacgtn")


def matches(hits: Array, name: Callable[[int], str]) -> list[Match]:
    return [Match(name(row), "+-"[strand], *places) for row, strand, *places in hits.tolist()]
