"""All the overlaps between reads."""

from __future__ import annotations

import functools

import attrs

from assemblyframe import strategies
from assemblyframe.api.graph_of_reads import GraphOfReads
from assemblyframe.api.seam.calls import calling
from assemblyframe.api.seam.overlaps import checked_reduction
from assemblyframe.api.string_graph import StringGraph
from assemblyframe.core.overlaps import ReadGraph
from assemblyframe.core.steps import Step, record
from assemblyframe.stages.overlapping.protocol import IrreducibleSearch
from assemblyframe.stages.reducing.protocol import ReductionStrategy


@attrs.frozen(eq=False, repr=False)
class OverlapGraph(GraphOfReads):
    """Where the index can give the string graph directly, overlaps are found only when looked at."""

    _source: IrreducibleSearch | ReadGraph
    steps: tuple[Step, ...] = ()

    @functools.cached_property
    def columns(self) -> ReadGraph:
        return self._source if isinstance(self._source, ReadGraph) else self._source.overlaps()

    def reduce(self, strategy: ReductionStrategy | None = None) -> StringGraph:
        """Drop the overlaps that others imply."""
        strategy = strategy or strategies.Transitive()
        with calling("reduce", strategy) as notes:
            if type(strategy) is strategies.Transitive and not isinstance(self._source, ReadGraph):
                graph = self._source.irreducible_overlaps()
            else:
                graph = checked_reduction(strategy, self.columns, strategy.reduce(self.columns))
            record(reads=int(graph.kept.sum()), overlaps=len(graph))
        return StringGraph(graph, (*self.steps, notes.step()))
