"""The bidirected graph in which both routes end."""

from __future__ import annotations

from typing import TYPE_CHECKING

import attrs

from assemblyframe import strategies
from assemblyframe.assembly import DEFAULT_MIN_LENGTH, Assembly, gather_contigs
from assemblyframe.core.errors import UsageError
from assemblyframe.core.graph import Graph
from assemblyframe.core.polished import Variant
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import Recording, Step, recording
from assemblyframe.strategies.finishing import canonical
from assemblyframe.summarised import Summarised

if TYPE_CHECKING:
    from assemblyframe.read_set import ReadSet


@attrs.frozen(eq=False, repr=False)
class AssemblyGraph(Summarised):
    """Segments of sequence and the links between them. A graph made from reads remembers them."""

    columns: Graph
    steps: tuple[Step, ...] = ()
    reads: Reads | None = attrs.field(default=None, kw_only=True)
    _variants: tuple[Variant, ...] | None = attrs.field(default=None, kw_only=True)  # None until polished

    def simplify(self, strategy: strategies.SimplifyStrategy | None = None) -> AssemblyGraph:
        """Remove the tips, bubbles and false links that sequencing errors make."""
        strategy = strategy or strategies.LocalDepth()
        with recording("simplify", strategy) as notes:
            graph = strategy.simplify(self.columns)
        return AssemblyGraph(graph, self._steps_with(notes), reads=self.reads)

    def resolve(
        self, strategy: strategies.ResolveStrategy | None = None, *, reads: ReadSet | None = None
    ) -> AssemblyGraph:
        """Follow reads and their mates through repeats and across gaps."""
        strategy, columns = strategy or strategies.PathExtension(), self._reads_for("resolve", reads)
        with recording("resolve", strategy) as notes:
            graph = strategy.resolve(self.columns, columns)
        return AssemblyGraph(graph, self._steps_with(notes), reads=columns)

    def polish(
        self, strategy: strategies.PolishStrategy | None = None, *, reads: ReadSet | None = None
    ) -> AssemblyGraph:
        """Mend bases by the reads' vote, measure read depth, and note where the reads disagree."""
        strategy, columns = strategy or strategies.Pileup(), self._reads_for("polish", reads)
        with recording("polish", strategy) as notes:
            polished = strategy.polish(self._finished(), columns)
        return AssemblyGraph(
            polished.graph, self._steps_with(notes), reads=columns, variants=polished.variants
        )

    def contigs(self, *, min_length: int = DEFAULT_MIN_LENGTH) -> Assembly:
        """The segments of `min_length` bases or more, longest first. With none, `AssemblyError`."""
        with recording("contigs") as notes:
            graph = self._finished()
            contigs, set_aside = gather_contigs(graph, min_length, self.steps)
        final = AssemblyGraph(graph, self.steps, reads=self.reads, variants=self._variants)
        return Assembly(contigs, set_aside, final, self._variants or (), self._steps_with(notes))

    def __len__(self) -> int:
        return len(self.columns)

    def _finished(self) -> Graph:
        """The canonical graph. A polished one stays as it is, so that its variants' positions hold."""
        if self._variants is not None:
            return self.columns
        graph = self.columns
        for step in self.steps:
            if step.stage == "bait":
                from assemblyframe.strategies.baiting.reached import keep_reached

                graph = keep_reached(graph, step.series["baits"])
        return canonical(graph)

    def _reads_for(self, stage: str, given: ReadSet | None) -> Reads:
        reads = self.reads if given is None else given.columns
        if reads is None:
            raise UsageError(f"this graph came without reads. Give them: {stage}(reads=ReadSet.load(...)).")
        return reads

    def _steps_with(self, notes: Recording) -> tuple[Step, ...]:
        return (*self.steps, notes.step())

    def _facts(self) -> dict[str, str]:
        graph = self.columns
        links = int((graph.links.sources <= graph.links.targets ^ 1).sum())
        return {
            "segments": f"{len(graph):,}",
            "links": f"{links:,}",
            "bases": f"{int(graph.lengths.sum()):,}",
            "longest": f"{int(graph.lengths.max(initial=0)):,}",
            "dead ends": f"{int((graph.degrees == 0).sum()):,}",
        }
