"""The trusted k-mers of a read set."""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs

from assemblyframe.api.assembly_graph import AssemblyGraph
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
        with recording("unitigs") as notes:
            graph = self.columns.unitigs()
            record(segments=len(graph))
        return AssemblyGraph(graph, (*self.steps, notes.step()), reads=self.reads)

    def _facts(self) -> dict[str, str]:
        found = self.steps[-1].parameters if self.steps else {}
        return {"k": str(self.k)} | {name.replace("_", " "): str(value) for name, value in found.items()}
