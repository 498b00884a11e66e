"""Reads as columns."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Iterator
from itertools import pairwise

import attrs
import numpy as np

from assemblyframe.core.texts import Texts
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import LETTERS, NO_CALL, Packed, pack_letters, unpack_codes
from assemblyframe.runtime.spill import GrowingArray, release_pages

BLOCK_BASES = 1 << 22  # a task is long beside its start-up, and short enough for Ctrl-C
_READS_AT_ONCE = 1 << 18  # the most rows of a spilled column that are in memory
_LONGEST_COUNTED = 1 << 12  # longer reads are few, and are sorted instead
LONG_READ = 320  # bases; longer reads are taken for Sanger or 454 reads


@attrs.frozen
class Library:
    """Reads `first` to `stop`, which share an insert size when they are paired."""

    first: int
    stop: int
    paired: bool
    files: tuple[str, ...] = ()


@attrs.frozen(eq=False)
class Source:
    """An input file, and where its reads are."""

    path: str
    kind: str  # "fastq", "fasta", "ab1", "sam", "bam" or "cram"
    compression: str  # "gz", "bz2", "xz", "zst", or "" for none
    quality_offset: int | None  # None where it has no qualities
    reads: range | Array  # the number of each of its reads, in the file's order


@attrs.frozen(eq=False)
class Reads:
    """Packed reads. Paired libraries come first, and the mate of read i is `i ^ 1`.

    A stage never drops or reorders reads: trimming moves `starts` and `lengths`, perhaps to a length of 0.
    """

    packed: Packed
    libraries: tuple[Library, ...]
    names: Texts | None = None  # whole header lines, less the `@` or `>`
    phred: Array | None = None  # uint8, indexed like the bases
    sources: tuple[Source, ...] = ()
    phred_is_spare: bool = False  # a lean load would have dropped it
    long: Reads | None = None  # Nanopore or PacBio reads, which only order the graph and fill its gaps

    @classmethod
    def of(cls, sequences: Iterable[str], paired: bool = False) -> Reads:
        """Reads from text that is known to be DNA; when paired, mates alternate."""
        texts = Texts.of(sequence.encode("ascii") for sequence in sequences)
        return cls(pack_letters(texts.data, texts.offsets), (Library(0, len(texts), paired),))

    def __len__(self) -> int:
        return len(self.packed.lengths)

    @property
    def lasting_phred(self) -> Array | None:
        """The Phred values that a stage may decide by: those that lean and full loads both keep."""
        return None if self.phred_is_spare else self.phred

    @property
    def pairs(self) -> int:
        return sum(library.stop - library.first for library in self.libraries if library.paired) // 2

    @functools.cached_property
    def bases(self) -> int:
        return sum(int(part.sum(dtype=np.int64)) for part in _in_parts(self.packed.lengths))

    @functools.cached_property
    def typical_length(self) -> int:
        """The length of the read that holds the median base."""
        counts = np.zeros(_LONGEST_COUNTED + 1, np.int64)
        longer = [np.zeros(0, np.int32)]
        for part in _in_parts(self.packed.lengths):
            counts += np.bincount(np.minimum(part, _LONGEST_COUNTED), minlength=len(counts))
            longer.append(part[part >= _LONGEST_COUNTED])
        lengths = np.concatenate([np.arange(_LONGEST_COUNTED), np.sort(np.concatenate(longer))])
        bases = np.cumsum(lengths * np.append(counts[:-1], np.ones(counts[-1], np.int64)))
        return int(lengths[np.searchsorted(bases, bases[-1] / 2)])

    def sequence(self, read: int) -> str:
        start, length = int(self.packed.starts[read]), int(self.packed.lengths[read])
        letters = LETTERS[unpack_codes(self.packed.words, start, length)]
        letters[unpack_codes(self.packed.quality, start, length) == NO_CALL] = ord("N")
        return letters.tobytes().decode()

    def subsampled(self, bases: float) -> Reads:
        """An even share of the pairs and single reads, of about this many bases in all, numbered anew."""
        if self.bases <= bases:
            return self
        share, libraries, count = bases / self.bases, [], 0
        starts, lengths = GrowingArray(np.int64), GrowingArray(np.int32)
        for library in self.libraries:
            first = count
            for part in range(library.first, library.stop, _READS_AT_ONCE):
                rows = np.arange(part, min(part + _READS_AT_ONCE, library.stop))
                rows = rows[(rows >> library.paired) * share % 1 < share]
                starts.append(self.packed.starts[rows])
                lengths.append(self.packed.lengths[rows])
                count += len(rows)
                release_pages()
            libraries.append(attrs.evolve(library, first=first, stop=count))
        packed = self.packed._replace(starts=starts.finish(), lengths=lengths.finish())
        return attrs.evolve(self, packed=packed, libraries=tuple(libraries), names=None, sources=())

    def blocks(self, bases: int = BLOCK_BASES) -> list[tuple[int, int]]:
        """`(first, stop)` runs of reads of about `bases` each. None splits a pair or spans two libraries."""
        blocks: list[tuple[int, int]] = []
        for library in self.libraries:
            starts = self.packed.starts[library.first : library.stop]
            if len(starts):
                wanted = np.arange(starts[0], starts[-1] + 1, bases)
                cuts = (
                    functools.reduce(np.add, (np.searchsorted(part, wanted) for part in _in_parts(starts)))
                    & ~1
                )
                blocks += pairwise((np.unique(np.append(cuts, len(starts))) + library.first).tolist())
        return blocks


def reads_at(reads: Packed, rows: Array | slice) -> Packed:
    """Some of the reads, numbered anew. The bases are not copied."""
    return reads._replace(starts=reads.starts[rows], lengths=reads.lengths[rows])


def subset(reads: Reads, rows: Array) -> Reads:
    """The reads with these ascending numbers, each in its library. Mates must be chosen together."""
    libraries = tuple(
        attrs.evolve(library, first=int(first), stop=int(stop))
        for library in reads.libraries
        for first, stop in [np.searchsorted(rows, [library.first, library.stop])]
    )
    return Reads(reads_at(reads.packed, rows), libraries)


def _in_parts(column: Array) -> Iterator[Array]:
    """A column in parts, so that a spilled one never comes into memory whole."""
    for first in range(0, len(column), _READS_AT_ONCE):
        yield column[first : first + _READS_AT_ONCE]
        release_pages()
