"""An assembly, as the writers of its results need it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Protocol

from assemblyframe.core.graph import Graph
from assemblyframe.core.polished import Variant
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import Step
from assemblyframe.formats.atomic import PathLike
from assemblyframe.formats.fasta import Record
from assemblyframe.report.findings import ContigLike
from assemblyframe.results.tables import Described
from assemblyframe.stages.finishing.scaffolds import Scaffold


class FinishedContig(ContigLike, Record, Described, Protocol):
    pass


class FinishedGraph(Protocol):
    @property
    def columns(self) -> Graph: ...
    @property
    def reads(self) -> Reads | None: ...


class LoadedReads(Protocol):
    @property
    def columns(self) -> Reads: ...


class Finished(Protocol):
    @property
    def contigs(self) -> Sequence[FinishedContig]: ...
    @property
    def set_aside(self) -> Sequence[FinishedContig]: ...
    @property
    def alternates(self) -> Sequence[FinishedContig]: ...
    @property
    def scaffolds(self) -> Sequence[Scaffold]: ...
    @property
    def graph(self) -> FinishedGraph: ...
    @property
    def variants(self) -> Sequence[Variant]: ...
    @property
    def steps(self) -> Sequence[Step]: ...

    def to_gfa(self, path: PathLike) -> None: ...
