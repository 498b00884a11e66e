"""The bidirected graph in which both routes end."""

from __future__ import annotations

import functools
import os
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, TypeAlias, overload

import attrs
import numpy as np

from assemblyframe import strategies
from assemblyframe.api.assembly import Assembly
from assemblyframe.api.checks import checked_and_repaired
from assemblyframe.api.contigs import DEFAULT_MIN_LENGTH, Contig, gather_contigs, with_starts
from assemblyframe.api.defaults import default_strategy
from assemblyframe.api.lookup import (
    Match,
    Names,
    UnknownName,
    is_sequence,
    matches,
    position,
    query_of,
    rows_chosen,
    rows_near,
)
from assemblyframe.api.seam.calls import calling, own_copy
from assemblyframe.api.seam.graphs import checked_graph, checked_polish
from assemblyframe.api.seam.reads import warn_of_foreign_reads, warn_of_unused_long_reads
from assemblyframe.api.segment import Segment
from assemblyframe.api.summarised import Summarised
from assemblyframe.core.graph import Graph
from assemblyframe.core.polished import Variant
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import Recording, Step, record, recording
from assemblyframe.errors import UsageError
from assemblyframe.formats.atomic import PathLike, text_or_file
from assemblyframe.formats.fasta import fasta_lines
from assemblyframe.formats.gfa import editing
from assemblyframe.formats.gfa.annotations import Annotations, lengths_of, names_of
from assemblyframe.formats.gfa.set_aside import describes_reads
from assemblyframe.formats.gfa.writer import gfa_lines
from assemblyframe.native.jit import Array
from assemblyframe.report import tables
from assemblyframe.stages.finishing.canonical import canonical

if TYPE_CHECKING:
    from assemblyframe.api.read_set import ReadSet
    from assemblyframe.mapping.graph_search import GraphSearch
    from assemblyframe.report.picture import Picture

Node: TypeAlias = str | int | Segment | Contig


@attrs.frozen(eq=False, repr=False)
class AssemblyGraph(Summarised):
    """Segments of sequence and the links between them. A graph made from reads remembers them."""

    columns: Graph
    steps: tuple[Step, ...] = ()
    reads: Reads | None = attrs.field(default=None, kw_only=True)
    _variants: tuple[Variant, ...] | None = attrs.field(default=None, kw_only=True)  # None until polished
    _annotations: Annotations | None = attrs.field(default=None, kw_only=True)  # of a graph from a file

    @classmethod
    def from_gfa(cls, path: PathLike) -> AssemblyGraph:
        """Read GFA 1 or 2, compressed or not, with its names, tags and paths. `-` is standard input."""
        from assemblyframe.formats.gfa.reader import read_gfa

        with recording("import") as notes:
            graph, annotations = read_gfa(os.fspath(path))
            record(segments=len(graph), links=len(annotations.links.sources))
        return cls(graph, (notes.step(),), annotations=annotations)

    @classmethod
    def from_gfapy(cls, gfa: Any) -> AssemblyGraph:
        """Copy a `gfapy.Gfa` of either version."""
        from assemblyframe.formats.gfa.interchange import from_gfapy

        with recording("import") as notes:
            graph, annotations = from_gfapy(gfa)
        return cls(graph, (notes.step(),), annotations=annotations)

    def simplify(self, strategy: strategies.SimplifyStrategy | None = None) -> AssemblyGraph:
        """Remove the tips, bubbles and false links that sequencing errors make."""
        graph = self._laid_out()
        strategy = strategy or default_strategy("simplify", graph.reads)
        # The protocol has no reads, so a subclass may not take them.
        if type(strategy) is strategies.LocalDepth and graph.reads is not None:
            return graph._edited("simplify", strategy, graph.reads)
        return graph._edited("simplify", strategy)

    def resolve(
        self, strategy: strategies.ResolveStrategy | None = None, *, reads: ReadSet | None = None
    ) -> AssemblyGraph:
        """Follow reads and their mates through repeats and across gaps."""
        graph = self._laid_out()
        columns = graph._reads_for("resolve", reads)
        return graph._edited("resolve", strategy or default_strategy("resolve", columns), columns)

    def scaffold(
        self, strategy: strategies.ScaffoldStrategy | None = None, *, reads: ReadSet | None = None
    ) -> AssemblyGraph:
        """Join contigs by long reads and pairs: into one where the bases between are known, else by a gap."""
        graph = self._laid_out()
        columns = graph._reads_for("scaffold", reads)
        return graph._edited("scaffold", strategy or default_strategy("scaffold", columns), columns)

    def polish(
        self, strategy: strategies.PolishStrategy | None = None, *, reads: ReadSet | None = None
    ) -> AssemblyGraph:
        """Correct bases by the reads' vote, measure read depth, and note where the reads disagree."""
        if describes_reads(self._annotations):
            return self._laid_out().polish(strategy, reads=reads)
        columns = self._reads_for("polish", reads)
        strategy = strategy or default_strategy("polish", columns)
        with calling("polish", strategy) as notes:
            graph = self._finished()
            polished = checked_polish(
                strategy, graph, strategy.polish(own_copy(strategy, graph), own_copy(strategy, columns))
            )
            warn_of_foreign_reads(polished.graph, notes.parameters)
        return AssemblyGraph(
            polished.graph, self._steps_with(notes), reads=columns, variants=polished.variants
        )

    def contigs(
        self,
        *,
        min_length: int = DEFAULT_MIN_LENGTH,
        prefix: str | None = None,
        start: PathLike | None = None,
    ) -> Assembly:
        """The segments of `min_length` bases or more, longest first. With none, `AssemblyError`.

        `prefix` names them `PREFIX_1` and so on. `start` is a FASTA file of genes that circles start at.
        """
        if describes_reads(self._annotations):
            return self._laid_out().contigs(min_length=min_length, prefix=prefix, start=start)
        with recording("contigs") as notes:
            if self.reads is not None and all(step.stage != "scaffold" for step in self.steps):
                warn_of_unused_long_reads(
                    self.reads, "only the stage scaffold uses them, as in the recipe isolate"
                )
            graph, variants = with_starts(self._finished(), self._variants, start)
            graph, variants = checked_and_repaired(graph, variants, self.reads, self.steps, min_length)
            contigs, set_aside = gather_contigs(graph, min_length, self.steps, prefix)
        final = AssemblyGraph(graph, self.steps, reads=self.reads, variants=variants)
        return Assembly(contigs, set_aside, final, variants or (), self._steps_with(notes))

    @overload
    def to_gfa(self, path: None = None, *, version: int = 1) -> str: ...
    @overload
    def to_gfa(self, path: PathLike, *, version: int = 1) -> None: ...
    def to_gfa(self, path: PathLike | None = None, *, version: int = 1) -> str | None:
        """Strict GFA 1.0 or 2: the text, or with a path, a file. A warning names whatever is left out."""
        return text_or_file(gfa_lines(self.columns, self._annotations, version=version), path)

    def to_gfapy(self, *, version: int = 1) -> Any:
        """A validated `gfapy.Gfa`. gfapy takes about a second for every 4,000 lines."""
        from assemblyframe.formats.gfa.interchange import as_gfapy

        return as_gfapy(gfa_lines(self.columns, self._annotations, version=version), version)

    @overload
    def to_fasta(self, path: None = None) -> str: ...
    @overload
    def to_fasta(self, path: PathLike) -> None: ...
    def to_fasta(self, path: PathLike | None = None) -> str | None:
        """Every segment as it stands, overlaps included. For finished sequences, use `contigs()`."""
        return text_or_file(fasta_lines(editing.segment_records(self.columns, self._annotations)), path)

    def to_pandas(self, table: str = "segments") -> Any:
        """A `DataFrame` of the `"segments"` or the `"links"`."""
        tables.check_table(table, ("segments", "links"))
        graph, names = self.columns, list(self._names)
        if table == "segments":
            lengths = lengths_of(graph, self._annotations)
            columns = {"name": names, "length": lengths, "depth": graph.depths, "circular": graph.circular}
            return tables.data_frame(columns)
        once = graph.links.sources <= graph.links.targets ^ 1
        ends = tables.link_columns(names, graph.links.sources[once], graph.links.targets[once])
        return tables.data_frame({**ends, "overlap": graph.links.overlaps[once]})

    def to_networkx(self) -> Any:
        """A `DiGraph` with a node for each strand of each segment, such as `"7+"` and `"7-"`."""
        graph, lengths = self.columns, lengths_of(self.columns, self._annotations)
        rows = range(len(graph))
        return tables.graph_to_networkx(
            graph.links, list(self._names), rows, length=lengths, depth=graph.depths
        )

    def plot(self, *, around: Node | None = None, distance: int = 2) -> Picture:
        """The main components, or what lies within `distance` links of a segment, a contig or a name."""
        from assemblyframe.report.graph_picture import draw_graph

        name = None if around is None else self._names[self._row(around)]
        lengths = lengths_of(self.columns, self._annotations)
        return draw_graph(self.columns, self._names.texts, around=name, distance=distance, lengths=lengths)

    def __len__(self) -> int:
        return len(self.columns)

    def __iter__(self) -> Iterator[Segment]:
        return map(self._segment, range(len(self)))

    @overload
    def __getitem__(self, key: Node) -> Segment: ...
    @overload
    def __getitem__(self, key: slice | list[int] | list[bool] | list[str] | Array) -> AssemblyGraph: ...
    def __getitem__(self, key: Any) -> Segment | AssemblyGraph:
        """A segment, by its name or its position from 0; or the graph of a slice, a list or a mask."""
        if isinstance(key, str | Segment | Contig):
            return self._segment(self._row(key))
        if not isinstance(key, slice) and not np.ndim(key):
            return self._segment(position(key, len(self), "segment"))
        chosen = np.zeros(len(self), bool)
        chosen[key if isinstance(key, slice) else rows_chosen(key, len(self), self._names.row)] = True
        return self._part(chosen)

    def __contains__(self, item: object) -> bool:
        """Whether the graph has this segment, or one of this name, or spells this sequence."""
        if isinstance(item, Segment):
            return item.name in self and self[item.name] == item
        if isinstance(item, str) and self._names.get(item) is not None:
            return True
        return is_sequence(item) and len(self._search.hits(query_of(item))) > 0

    def neighbours(self, segment: Node) -> list[str]:
        """The names of the segments linked to one. With a strand, as in `"7+"`, those that follow it."""
        name = segment if isinstance(segment, str) else self._names[self._row(segment)]
        return self._names.linked(self.columns.links, name)

    def subgraph(self, around: Node | list[Node], distance: int = 2) -> AssemblyGraph:
        """The segments within `distance` links of one or several. They keep their names."""
        centres = [
            self._row(node) for node in (around if isinstance(around, list | tuple | set) else [around])
        ]
        return self._part(rows_near(self.columns.links, centres, distance))

    def find(self, sequence: str) -> list[Match]:
        """Where the graph spells a sequence exactly, on either strand: a match in each segment passed."""
        return matches(self._search.hits(query_of(sequence)), self._names.__getitem__)

    @functools.cached_property
    def _names(self) -> Names:
        return Names.of("node", len(self), names_of(self._annotations))

    @functools.cached_property
    def _circular(self) -> Array:
        return self.columns.circular

    @functools.cached_property
    def _search(self) -> GraphSearch:
        from assemblyframe.mapping.graph_search import GraphSearch

        return GraphSearch.of(self.columns)

    def _segment(self, row: int) -> Segment:
        sequence, depth = self.columns.sequences[row].decode(), float(self.columns.depths[row])
        return Segment(self._names[row], sequence, depth, bool(self._circular[row]))

    def _row(self, node: Node) -> int:
        """A number is a name here, as it is in GFA."""
        if not isinstance(node, Contig):
            return self._names.row(node.name if isinstance(node, Segment) else str(node))
        row, sequence = node.segment, node.sequence.encode()
        if 0 <= row < len(self) and self.columns.sequences[row] == sequence:
            return row
        rows = [other for other, letters in enumerate(self.columns.sequences) if letters == sequence]
        if not rows:
            raise UnknownName(f"{node.name} is no segment of this graph. Use its own assembly's graph.")
        return rows[0]

    def _part(self, chosen: Array) -> AssemblyGraph:
        with recording("subgraph") as notes:
            graph, annotations = editing.part_of(self.columns, self._annotations, chosen)
            record(segments=len(graph))
        return AssemblyGraph(graph, self._steps_with(notes), reads=self.reads, annotations=annotations)

    def _laid_out(self) -> AssemblyGraph:
        """From the file of an overlap or string graph, stages work on the unitigs, as they do without it."""
        if self._annotations is None or not describes_reads(self._annotations):
            return self
        from assemblyframe.api.importing import reduced
        from assemblyframe.formats.overlaps.gfa import as_graph_of_reads
        from assemblyframe.stages.layout.unitigs import unitig_graph

        with recording("unitigs") as notes:
            strings = reduced(as_graph_of_reads(self.columns, self._annotations))
            graph = unitig_graph(strings)
            record(segments=len(graph))
        return AssemblyGraph(
            graph, self._steps_with(notes), reads=strings.given_reads if self.reads is None else self.reads
        )

    def _anonymous(self, stage: str) -> AssemblyGraph:
        """The graph without its file's names, tags and paths, which contigs would not keep anyway."""
        if self._annotations is None or describes_reads(self._annotations):
            return self._laid_out()
        with recording("prepare") as notes:
            graph = editing.without_annotations(self.columns, self._annotations, stage)
        steps = self._steps_with(notes) if notes.warnings else self.steps
        return attrs.evolve(self, columns=graph, steps=steps, annotations=None)

    def _edited(self, stage: str, strategy: object, *reads: Reads) -> AssemblyGraph:
        def edit(given: Graph) -> Graph:
            arguments = [own_copy(strategy, argument) for argument in (given, *reads)]
            return checked_graph(strategy, given, getattr(strategy, stage)(*arguments))

        with calling(stage, strategy) as notes:
            graph, kept = editing.edited(self.columns, self._annotations, stage, edit)
        return AssemblyGraph(
            graph, self._steps_with(notes), reads=reads[0] if reads else self.reads, annotations=kept
        )

    def _finished(self) -> Graph:
        """The canonical graph. A polished one stays as it is, so that its variants' positions hold."""
        if self._variants is not None:
            return self.columns
        graph = editing.ready_to_finish(self.columns, self._annotations)
        for step in self.steps:
            if step.stage == "bait":
                from assemblyframe.stages.baiting.reached import keep_reached

                graph = keep_reached(graph, step.series["baits"], step.parameters.get("distance"))
        return canonical(attrs.evolve(graph, walks=None))

    def _reads_for(self, stage: str, given: ReadSet | None) -> Reads:
        reads = self.reads if given is None else given.columns
        if reads is None:
            raise UsageError(f"this graph came without reads. Give them: {stage}(reads=ReadSet.load(...)).")
        return reads

    def _steps_with(self, notes: Recording) -> tuple[Step, ...]:
        return (*self.steps, notes.step())

    def _facts(self) -> dict[str, str]:
        graph, lengths = self.columns, lengths_of(self.columns, self._annotations)
        links = int((graph.links.sources <= graph.links.targets ^ 1).sum())
        return {
            "segments": f"{len(graph):,}",
            "links": f"{links:,}",
            "bases": f"{int(lengths.sum()):,}",
            "longest": f"{int(lengths.max(initial=0)):,}",
            "dead ends": f"{int((graph.degrees == 0).sum()):,}",
        }
