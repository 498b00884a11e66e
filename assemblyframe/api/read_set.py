"""Reads: where every assembly starts."""

from __future__ import annotations

import functools
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, overload

import attrs
import numpy as np

from assemblyframe import strategies
from assemblyframe.api import runner
from assemblyframe.api.defaults import default_strategy
from assemblyframe.api.lookup import Match, Names, letters_of, matches, position, query_of, rows_chosen
from assemblyframe.api.read import (
    Read,
    each_read,
    has_name,
    name_at,
    names_of,
    read_at,
    read_columns,
    reads_of_items,
    row_of,
    words_of,
)
from assemblyframe.api.seam.calls import calling, own_copy
from assemblyframe.api.seam.reads import checked_reads
from assemblyframe.api.sketch import DeBruijnSketch
from assemblyframe.api.summarised import Summarised
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import Step, record, record_series, recording
from assemblyframe.errors import BrokenRule, UsageError
from assemblyframe.formats.atomic import PathLike
from assemblyframe.formats.reads import load_reads, named_sequences, selecting
from assemblyframe.formats.reads.loading import nucleotides
from assemblyframe.formats.reads.saving import saved_reads
from assemblyframe.native.jit import Array

if TYPE_CHECKING:
    from assemblyframe.api.assembly import Assembly
    from assemblyframe.api.index import Index
    from assemblyframe.mapping.word_index import WordIndex
    from assemblyframe.report.picture import Picture


@attrs.frozen(eq=False, repr=False)
class ReadSet(Summarised):
    """Single and paired reads. Iterating gives each as a `Read`, which is a string; mates come in turn."""

    columns: Reads
    steps: tuple[Step, ...] = ()

    @classmethod
    def load(
        cls,
        *paths: PathLike,
        mates: Iterable[tuple[PathLike, PathLike]] = (),
        long: PathLike | Iterable[PathLike] = (),
        quality_offset: int | None = None,
        lean: bool = False,
    ) -> ReadSet:
        """Read FASTQ, FASTA, BAM, SAM, CRAM or AB1 files, compressed or not. `-` is standard input.

        Reads in `paths` are paired when their names say so; `mates` lists files that must pair. `long`
        lists Nanopore or PacBio files, which `scaffold` uses. `lean` saves memory by dropping the names and
        exact qualities, which only writing reads out needs.
        """
        with recording("load") as notes:
            pairs = [(os.fspath(first), os.fspath(second)) for first, second in mates]
            files = [os.fspath(path) for path in paths]
            long_files = [
                os.fspath(path) for path in ([long] if isinstance(long, str | os.PathLike) else long)
            ]
            reads = load_reads(files, mates=pairs, long=long_files, lean=lean, quality_offset=quality_offset)
            _record_size(reads)
        return cls(reads, (notes.step(),))

    @classmethod
    def from_sequences(cls, sequences: Iterable[Any] | Mapping[str, Any], *, paired: bool = False) -> ReadSet:
        """Reads from strings, Biopython records, or a mapping of names to either. Paired mates alternate.

        Names and qualities are kept, where the items have them.
        """
        with recording("load") as notes:
            reads = reads_of_items(sequences, paired)
            _record_size(reads)
        return cls(reads, (notes.step(),))

    def trim(self, strategy: strategies.TrimStrategy | None = None) -> ReadSet:
        """Cut adapters, poly-G and bad tails."""
        strategy = strategy or default_strategy("trim", self.columns)
        with calling("trim", strategy) as notes:
            reads = checked_reads(strategy, self.columns, strategy.trim(own_copy(strategy, self.columns)))
        return ReadSet(reads, (*self.steps, notes.step()))

    def correct(self, strategy: strategies.CorrectionStrategy | None = None) -> ReadSet:
        """Correct sequencing errors."""
        strategy = strategy or default_strategy("correct", self.columns)
        with calling("correct", strategy) as notes:
            reads = checked_reads(
                strategy, self.columns, strategy.correct(own_copy(strategy, self.columns)), may_grow=True
            )
        return ReadSet(reads, (*self.steps, notes.step()))

    def bait(
        self, strategy: strategies.BaitStrategy | None = None, *, baits: PathLike | Sequence[str]
    ) -> ReadSet:
        """Keep the reads that grow from the baits: a FASTA file, or a list of sequences."""
        strategy = strategy or strategies.Outward()
        with calling("bait", strategy) as notes:
            if isinstance(baits, str | os.PathLike):
                sequences = [letters for _, letters in named_sequences(os.fspath(baits))]
            else:
                sequences = [nucleotides(bait, number) for number, bait in enumerate(baits, 1)]
            record_series(baits=sequences)
            reads = checked_reads(
                strategy, self.columns, strategy.bait(own_copy(strategy, self.columns), sequences)
            )
        return ReadSet(reads, (*self.steps, notes.step()))

    def sketch(
        self, strategy: strategies.SketchStrategy | None = None, *, k: int | None = None
    ) -> DeBruijnSketch:
        """Find the trusted k-mers. With no `k`, it is chosen from the reads."""
        strategy = strategy or strategies.Counted()
        with calling("sketch", strategy) as notes:
            sketch = strategy.sketch(own_copy(strategy, self.columns), k)
            if not isinstance(getattr(sketch, "k", None), Integral) or not hasattr(sketch, "unitigs"):
                raise BrokenRule("it must return an object with a whole number k and a method unitigs()")
            record(k=sketch.k)
        return DeBruijnSketch(sketch, self.columns, (*self.steps, notes.step()))

    def index(
        self, strategy: strategies.OverlapStrategy | None = None, *, min_overlap: int | None = None
    ) -> Index:
        """Prepare to find overlaps of `min_overlap` bases or more."""
        from assemblyframe.api.index import Index

        return Index.build(self.columns, self.steps, strategy, min_overlap)

    def assemble(
        self,
        recipe: PathLike = "auto",
        *,
        k: int | None = None,
        ploidy: int | None = None,
        min_length: int | None = None,
    ) -> Assembly:
        """Run a whole recipe, given by name or as a TOML file. The options are those of the command."""
        assembly: Assembly = runner.assemble(self, recipe, k, ploidy, min_length)
        return assembly

    @property
    def pairs(self) -> int:
        return self.columns.pairs

    @property
    def bases(self) -> int:
        return self.columns.bases

    @property
    def long(self) -> ReadSet | None:
        """The long reads that came beside these, as a set of their own."""
        return (
            None if self.columns.long is None else ReadSet(self.columns)._derived("long", self.columns.long)
        )

    def __len__(self) -> int:
        return len(self.columns)

    def __iter__(self) -> Iterator[Read]:
        return each_read(self.columns)

    @overload
    def __getitem__(self, key: int | str) -> Read: ...
    @overload
    def __getitem__(self, key: slice | list[int] | list[bool] | list[str] | Array) -> ReadSet: ...
    def __getitem__(self, key: Any) -> Read | ReadSet:
        """A read, by position or name; or a set of them, by a slice, a list of those or a mask.

        Pairs stay whole. A slice holds the pairs whose first mate is in it, and its step counts pairs. A list
        or a mask holds those with either mate chosen. Long reads all stay.
        """
        if isinstance(key, str):
            return read_at(self.columns, row_of(self._names, key))
        if not isinstance(key, slice) and not np.ndim(key):
            return read_at(self.columns, position(key, len(self), "read"))
        return self._derived("select", selecting.selected(self.columns, self._rows(key)))

    def __contains__(self, item: object) -> bool:
        """Whether a read has this name, or just this sequence."""
        if (item := letters_of(item)) is None:
            return False
        if item and set(item) <= set("ACGTN"):
            rows = self._words.occurrences(item.encode())[:, 0]
            whole = rows[self.columns.packed.lengths[rows] == len(item)]
            if any(self.columns.sequence(row) == item for row in whole.tolist()):
                return True
        if not item:
            return not self.columns.packed.lengths.all()
        return has_name(self._names, item)

    def __add__(self, other: ReadSet) -> ReadSet:
        """Both sets, the pairs first. Each library keeps its insert size, and long reads go to `long`."""
        if not isinstance(other, ReadSet):
            return NotImplemented
        steps = (*self.steps, *(step for step in other.steps if not any(step is ours for ours in self.steps)))
        return ReadSet(self.columns, steps)._derived("add", selecting.combined(self.columns, other.columns))

    def __radd__(self, other: int) -> ReadSet:
        """`sum` starts from 0."""
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def sample(self, size: float, *, seed: int = 0) -> ReadSet:
        """A random share of the reads, from 0.0 to 1.0; or with a whole number, about that many.

        Pairs stay whole and in order, and long reads are sampled at the same share.
        """
        is_count = isinstance(size, Integral)
        if not isinstance(size, Real) or not 0 <= float(size) <= (len(self) if is_count else 1):
            raise UsageError(
                f"a sample is a share from 0.0 to 1.0, or up to {len(self):,} reads, not {size!r}."
            )
        share = size / max(len(self), 1) if is_count else size
        return self._derived("sample", selecting.sampled(self.columns, share, np.random.default_rng(seed)))

    def find(self, sequence: str) -> list[Match]:
        """Each place where a read holds the sequence exactly, on either strand."""
        return matches(self._words.occurrences(query_of(sequence)), self._names.__getitem__)

    @overload
    def to_fastq(self, path: None = None) -> str: ...
    @overload
    def to_fastq(self, path: PathLike, second: PathLike | None = None) -> None: ...
    def to_fastq(self, path: PathLike | None = None, second: PathLike | None = None) -> str | None:
        """FASTQ text, or a file, compressed if its name says so. Second mates alternate, or go to `second`.

        A read that was trimmed to nothing is an empty record. Long reads are written by `reads.long`.
        """
        return saved_reads(self.columns, path, second, with_qualities=True)

    @overload
    def to_fasta(self, path: None = None) -> str: ...
    @overload
    def to_fasta(self, path: PathLike, second: PathLike | None = None) -> None: ...
    def to_fasta(self, path: PathLike | None = None, second: PathLike | None = None) -> str | None:
        """As `to_fastq`, without qualities."""
        return saved_reads(self.columns, path, second, with_qualities=False)

    def to_pandas(self) -> Any:
        """A `DataFrame` with a row for each read. A condition on it is a mask for `reads[...]`."""
        from assemblyframe.report.tables import data_frame

        return data_frame(read_columns(self.columns))

    def plot(self) -> Picture:
        """Two dozen reads or pairs from all through the set, with each base coloured by its quality."""
        from assemblyframe.report.object_pictures import draw_qualities, evenly

        rows = evenly(selecting.fragment_starts(self.columns))
        return draw_qualities(self.columns, rows, [name_at(self.columns, row) for row in rows.tolist()])

    @functools.cached_property
    def _names(self) -> Names:
        return names_of(self.columns)

    @functools.cached_property
    def _words(self) -> WordIndex:
        return words_of(self.columns)

    def _rows(self, key: Any) -> Array:
        if isinstance(key, slice):
            start, stop, step = key.indices(len(self))
            if step < 0:
                raise UsageError("reads keep their order, so a slice's step must be 1 or more.")
            rows = selecting.fragment_starts(self.columns, start, stop)[::step]
        else:
            rows = rows_chosen(key, len(self), lambda name: row_of(self._names, name))
        return selecting.whole_pairs(self.columns, rows)

    def _derived(self, how: str, reads: Reads) -> ReadSet:
        """The summary describes the reads by the last load, so other reads count as a load."""
        with recording("load") as notes:
            _record_size(reads)
            record(made_by=how)
        return ReadSet(reads, (*self.steps, notes.step()))

    def _facts(self) -> dict[str, str]:
        return {
            "reads": f"{len(self):,}",
            "pairs": f"{self.pairs:,}",
            "bases": f"{self.bases:,}",
            "typical length": f"{self.columns.typical_length:,}",
        } | ({} if self.columns.long is None else {"long reads": f"{len(self.columns.long):,}"})


def _record_size(reads: Reads) -> None:
    record(count=len(reads), pairs=reads.pairs, bases=reads.bases, read_length=reads.typical_length)
    libraries = reads.libraries
    if reads.long is not None:
        record(long_reads=len(reads.long), long_bases=reads.long.bases)
        libraries += reads.long.libraries
    record_series(files=[file for library in libraries for file in library.files])
