"""The overlaps that no others imply."""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs

from assemblyframe.api.graph_of_reads import GraphOfReads
from assemblyframe.core.overlaps import ReadGraph
from assemblyframe.core.steps import Step, record, recording

if TYPE_CHECKING:
    from assemblyframe.api.assembly_graph import AssemblyGraph


@attrs.frozen(eq=False, repr=False)
class StringGraph(GraphOfReads):
    """A reduced overlap graph, whose paths spell the genome."""

    columns: ReadGraph
    steps: tuple[Step, ...] = ()

    def unitigs(self) -> AssemblyGraph:
        """Join each unbranched path into one segment, whose bases are its reads' vote."""
        from assemblyframe.api.assembly_graph import AssemblyGraph
        from assemblyframe.stages.layout.unitigs import unitig_graph

        with recording("unitigs") as notes:
            graph = unitig_graph(self.columns)
            record(segments=len(graph))
        return AssemblyGraph(graph, (*self.steps, notes.step()), reads=self.columns.given_reads)

    @classmethod
    def _imported(cls, graph: ReadGraph) -> ReadGraph:
        from assemblyframe.api.importing import reduced

        return super()._imported(reduced(graph))

    @property
    def _shortest_removed(self) -> int | None:
        """The index's minimum overlap; for a graph from a file, its own shortest."""
        stated = [step.parameters["min_overlap"] for step in self.steps if "min_overlap" in step.parameters]
        if stated:
            return int(stated[-1])
        return int(self.columns.overlaps.target_spans.min()) if len(self) else None
