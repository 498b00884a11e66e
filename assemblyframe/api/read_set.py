"""Reads: where every assembly starts."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Sequence
from numbers import Integral
from typing import TYPE_CHECKING

import attrs

from assemblyframe import strategies
from assemblyframe.api import runner
from assemblyframe.api.seam.calls import calling
from assemblyframe.api.seam.reads import checked_reads
from assemblyframe.api.sketch import DeBruijnSketch
from assemblyframe.api.summarised import Summarised
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import Step, record, record_series, recording
from assemblyframe.errors import BrokenRule
from assemblyframe.formats.atomic import PathLike
from assemblyframe.formats.reads import load_reads, named_sequences, reads_from_sequences
from assemblyframe.formats.reads.loading import nucleotides

if TYPE_CHECKING:
    from assemblyframe.api.assembly import Assembly
    from assemblyframe.api.index import Index


@attrs.frozen(eq=False, repr=False)
class ReadSet(Summarised):
    """Single and paired reads. Iterating gives their sequences, mates in turn."""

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
    def from_sequences(cls, sequences: Iterable[str], *, paired: bool = False) -> ReadSet:
        """Reads from strings. When `paired`, mates alternate."""
        with recording("load") as notes:
            reads = reads_from_sequences(sequences, paired=paired)
            _record_size(reads)
        return cls(reads, (notes.step(),))

    def trim(self, strategy: strategies.TrimStrategy | None = None) -> ReadSet:
        """Cut adapters, poly-G and bad tails."""
        strategy = strategy or strategies.Trimmer()
        with calling("trim", strategy) as notes:
            reads = checked_reads(strategy, self.columns, strategy.trim(self.columns))
        return ReadSet(reads, (*self.steps, notes.step()))

    def correct(self, strategy: strategies.CorrectionStrategy | None = None) -> ReadSet:
        """Correct sequencing errors."""
        strategy = strategy or strategies.KmerCorrector()
        with calling("correct", strategy) as notes:
            reads = checked_reads(strategy, self.columns, strategy.correct(self.columns), may_grow=True)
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
            reads = checked_reads(strategy, self.columns, strategy.bait(self.columns, sequences))
        return ReadSet(reads, (*self.steps, notes.step()))

    def sketch(
        self, strategy: strategies.SketchStrategy | None = None, *, k: int | None = None
    ) -> DeBruijnSketch:
        """Find the trusted k-mers. With no `k`, it is chosen from the reads."""
        strategy = strategy or strategies.Counted()
        with calling("sketch", strategy) as notes:
            sketch = strategy.sketch(self.columns, k)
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

    def __len__(self) -> int:
        return len(self.columns)

    def __iter__(self) -> Iterator[str]:
        return map(self.columns.sequence, range(len(self)))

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
