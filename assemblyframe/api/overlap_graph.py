"""All the overlaps between reads."""

from __future__ import annotations

import functools

import attrs

from assemblyframe import strategies
from assemblyframe.api.defaults import default_reduction
from assemblyframe.api.graph_of_reads import GraphOfReads
from assemblyframe.api.seam.calls import calling, own_copy
from assemblyframe.api.seam.overlaps import checked_reduction
from assemblyframe.api.string_graph import StringGraph
from assemblyframe.core.overlaps import ReadGraph
from assemblyframe.core.steps import Step, record
from assemblyframe.stages.overlapping.protocol import IrreducibleSearch
from assemblyframe.stages.reducing.protocol import ReductionStrategy

_COUNTED_WHEN_SHOWN = 20_000_000  # bases of reads, whose overlaps take about a second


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
        strategy = strategy or default_reduction(self._source)
        with calling("reduce", strategy) as notes:
            if type(strategy) is strategies.Transitive and not isinstance(self._source, ReadGraph):
                graph = self._source.irreducible_overlaps()
            else:
                graph = checked_reduction(
                    strategy, self.columns, strategy.reduce(own_copy(strategy, self.columns))
                )
            record(reads=int(graph.kept.sum()), overlaps=len(graph))
        return StringGraph(graph, (*self.steps, notes.step()))

    def _facts(self) -> dict[str, str]:
        """Showing the graph of a large run must not set off a search that `reduce` would never need."""
        reads = getattr(self._source, "reads", None)
        if isinstance(self._source, ReadGraph) or reads is None or reads.bases <= _COUNTED_WHEN_SHOWN:
            return super()._facts()
        return {"reads searched": f"{len(reads):,}", "overlaps": "len() finds and counts them"}
