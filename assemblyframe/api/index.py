"""Reads made ready for finding overlaps."""

from __future__ import annotations

import attrs

from assemblyframe.api.overlap_graph import OverlapGraph
from assemblyframe.api.summarised import Summarised
from assemblyframe.core.errors import UsageError
from assemblyframe.core.overlaps import ReadGraph
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import Step, record, recording
from assemblyframe.stages.overlapping.protocol import OverlapSearch, OverlapStrategy


@attrs.frozen(eq=False, repr=False)
class Index(Summarised):
    """An index of reads, with the `strategy` and the `min_overlap` that were given or chosen."""

    columns: OverlapSearch | ReadGraph
    strategy: OverlapStrategy
    min_overlap: int
    steps: tuple[Step, ...] = ()

    @classmethod
    def build(
        cls, reads: Reads, steps: tuple[Step, ...], strategy: OverlapStrategy | None, min_overlap: int | None
    ) -> Index:
        _check(strategy, min_overlap)
        with recording("index", strategy) as notes:
            if strategy is None or min_overlap is None:
                from assemblyframe.stages.overlapping.choice import choose

                strategy, min_overlap = choose(reads, strategy, min_overlap)
            notes.strategy, min_overlap = type(strategy).__name__, int(min_overlap)
            record(strategy=notes.strategy, min_overlap=min_overlap)
            search = strategy.index(reads, min_overlap)
            if not hasattr(search, "overlaps"):
                raise UsageError(
                    f"{notes.strategy}.index() must return a ReadGraph, or an object with overlaps()."
                )
        return cls(search, strategy, min_overlap, (*steps, notes.step()))

    def overlaps(self) -> OverlapGraph:
        """For each pair of reads, on either strand, its longest overlap. Contained reads are set aside."""
        return OverlapGraph.build(self.columns, self.steps)

    def _facts(self) -> dict[str, str]:
        return {"strategy": type(self.strategy).__name__, "minimum overlap": str(self.min_overlap)}


def _check(strategy: object, min_overlap: object) -> None:
    if strategy is not None and (
        isinstance(strategy, type | str | list | tuple) or not isinstance(strategy, OverlapStrategy)
    ):
        raise UsageError(f"{strategy!r} is no overlap strategy. Give one such as strategies.Pigeonhole().")
    if min_overlap is not None and (
        isinstance(min_overlap, bool)
        or not hasattr(min_overlap, "__index__")
        or not 1 <= min_overlap.__index__() < 1 << 31
    ):
        raise UsageError(f"min_overlap must be a whole number of 1 or more, not {min_overlap!r}.")
