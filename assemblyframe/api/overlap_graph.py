"""All the overlaps between reads."""

from __future__ import annotations

import functools

import attrs

from assemblyframe import strategies
from assemblyframe.api.graph_of_reads import GraphOfReads
from assemblyframe.api.string_graph import StringGraph
from assemblyframe.core.errors import UsageError
from assemblyframe.core.overlaps import ReadGraph
from assemblyframe.core.steps import Step, record, recording
from assemblyframe.stages.overlapping.protocol import IrreducibleSearch, OverlapSearch
from assemblyframe.stages.reducing.protocol import ReductionStrategy


@attrs.frozen(eq=False, repr=False)
class OverlapGraph(GraphOfReads):
    """Where the index can give the string graph directly, overlaps are found only when looked at."""

    _source: IrreducibleSearch | ReadGraph
    steps: tuple[Step, ...] = ()

    @classmethod
    def build(cls, search: OverlapSearch | ReadGraph, steps: tuple[Step, ...]) -> OverlapGraph:
        with recording("overlaps") as notes:
            source = (
                search if isinstance(search, ReadGraph | IrreducibleSearch) else _checked(search.overlaps())
            )
            if isinstance(source, ReadGraph):
                record(overlaps=len(source))
        return cls(source, (*steps, notes.step()))

    @functools.cached_property
    def columns(self) -> ReadGraph:
        return self._source if isinstance(self._source, ReadGraph) else self._source.overlaps()

    def reduce(self, strategy: ReductionStrategy | None = None) -> StringGraph:
        """Drop the overlaps that others imply."""
        strategy = strategy or strategies.Transitive()
        if isinstance(strategy, type) or not isinstance(strategy, ReductionStrategy):
            raise UsageError(
                f"{strategy!r} is no strategy for reduce. Give one such as strategies.Transitive()."
            )
        with recording("reduce", strategy) as notes:
            if type(strategy) is strategies.Transitive and not isinstance(self._source, ReadGraph):
                graph = self._source.irreducible_overlaps()
            else:
                graph = _checked(strategy.reduce(self.columns))
            record(reads=int(graph.kept.sum()), overlaps=len(graph))
        return StringGraph(graph, (*self.steps, notes.step()))


def _checked(graph: object) -> ReadGraph:
    if not isinstance(graph, ReadGraph):
        raise UsageError(f"the strategy returned a {type(graph).__name__}, where a ReadGraph is needed.")
    return graph
