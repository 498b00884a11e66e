"""The trusted k-mers of a read set."""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs

from assemblyframe.api.assembly_graph import AssemblyGraph
from assemblyframe.api.seam.calls import blaming, is_built_in
from assemblyframe.api.seam.graphs import checked_graph
from assemblyframe.api.summarised import Summarised
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import Step, record, recording

if TYPE_CHECKING:
    from assemblyframe.strategies import Sketch


@attrs.frozen(eq=False, repr=False)
class DeBruijnSketch(Summarised):
    """A de Bruijn graph, held as the set of its k-mers."""

    columns: Sketch
    reads: Reads
    steps: tuple[Step, ...] = ()

    @property
    def k(self) -> int:
        return self.columns.k

    def unitigs(self) -> AssemblyGraph:
        """Join each unbranched run of k-mers into one segment."""
        with recording("unitigs") as notes, blaming(type(self.columns).__name__, "unitigs"):
            graph = checked_graph(self.columns, None, self.columns.unitigs())
            if not is_built_in(self.columns):
                of_kmers = set(graph.links.overlaps.tolist()) == {self.k - 1}
                k = graph.k or (int(self.k) if of_kmers else 0)
                graph = attrs.evolve(graph, k=k, read_length=self.reads.typical_length)
            record(segments=len(graph))
        return AssemblyGraph(graph, (*self.steps, notes.step()), reads=self.reads)

    def _facts(self) -> dict[str, str]:
        found = self.steps[-1].parameters if self.steps else {}
        return {"k": str(self.k)} | {name.replace("_", " "): str(value) for name, value in found.items()}
