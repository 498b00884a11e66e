"""Reads made ready for finding overlaps."""

from __future__ import annotations

import attrs

from assemblyframe.api.overlap_graph import OverlapGraph
from assemblyframe.api.seam.calls import blaming, is_built_in
from assemblyframe.api.seam.overlaps import checked_overlaps
from assemblyframe.api.stages import Stage
from assemblyframe.api.summarised import Summarised
from assemblyframe.core.overlaps import ReadGraph
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import Step, record, recording
from assemblyframe.errors import BrokenRule
from assemblyframe.stages.overlapping.protocol import IrreducibleSearch, OverlapSearch, OverlapStrategy


@attrs.frozen(eq=False, repr=False)
class Index(Summarised):
    """An index of reads, with the `strategy` and the `min_overlap` that were given or chosen."""

    columns: OverlapSearch | ReadGraph
    strategy: OverlapStrategy
    min_overlap: int
    steps: tuple[Step, ...] = ()
    _reads: Reads | None = attrs.field(default=None, kw_only=True)

    @classmethod
    def build(
        cls, reads: Reads, steps: tuple[Step, ...], strategy: OverlapStrategy | None, min_overlap: int | None
    ) -> Index:
        Stage.of("index", strategy, min_overlap=min_overlap)  # refuses what cannot work
        with recording("index", strategy) as notes:
            if strategy is None or min_overlap is None:
                from assemblyframe.stages.overlapping.choice import choose

                strategy, min_overlap = choose(reads, strategy, min_overlap)
            notes.strategy, min_overlap = type(strategy).__name__, int(min_overlap)
            record(strategy=notes.strategy, min_overlap=min_overlap)
            with blaming(notes.strategy, "index"):
                search = strategy.index(reads, min_overlap)
                if not hasattr(search, "overlaps"):
                    raise BrokenRule("it must return a ReadGraph, or an object with overlaps()")
                if isinstance(search, ReadGraph) and not is_built_in(strategy):
                    search = checked_overlaps(reads, min_overlap, search)
        return cls(search, strategy, min_overlap, (*steps, notes.step()), reads=reads)

    def overlaps(self) -> OverlapGraph:
        """For each pair of reads, on either strand, its longest overlap. Contained reads are set aside."""
        source: IrreducibleSearch | ReadGraph
        with recording("overlaps") as notes, blaming(type(search := self.columns).__name__, "overlaps"):
            if isinstance(search, ReadGraph):
                source = search
            elif self._reads is not None and not is_built_in(search):
                source = checked_overlaps(self._reads, self.min_overlap, search.overlaps())
            else:
                source = search if isinstance(search, IrreducibleSearch) else search.overlaps()
            if isinstance(source, ReadGraph):
                record(overlaps=len(source))
        return OverlapGraph(source, (*self.steps, notes.step()))

    def _facts(self) -> dict[str, str]:
        return {"strategy": type(self.strategy).__name__, "minimum overlap": str(self.min_overlap)}
