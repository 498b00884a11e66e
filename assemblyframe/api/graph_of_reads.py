"""What the overlap graph and the string graph share: their look-ups and their ways out."""

from __future__ import annotations

import contextlib
import functools
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NamedTuple, Self, overload

import attrs

from assemblyframe.api.lookup import (
    Match,
    Names,
    UnknownName,
    is_sequence,
    matches,
    position,
    query_of,
    rows_near,
)
from assemblyframe.api.read import Read, names_of, read_at, row_of, words_of
from assemblyframe.api.summarised import Summarised
from assemblyframe.core.graph import Links, make_links
from assemblyframe.core.overlaps import ReadGraph
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import Step, record, recording
from assemblyframe.errors import UsageError
from assemblyframe.formats.atomic import PathLike
from assemblyframe.formats.read_graph import blocks_or_file, gfa_blocks, paf_blocks
from assemblyframe.native.jit import Array
from assemblyframe.report import tables
from assemblyframe.report.picture import Picture
from assemblyframe.report.read_picture import draw_reads

if TYPE_CHECKING:
    from assemblyframe.api.read_set import ReadSet
    from assemblyframe.mapping.word_index import WordIndex


class Overlap(NamedTuple):
    """The last bases of the source, on its strand, match the first of the target, on its own."""

    source: str
    source_strand: str
    target: str
    target_strand: str
    source_bases: int
    target_bases: int
    edits: int


@attrs.frozen(eq=False, repr=False)
class GraphOfReads(Summarised):
    """Reads as nodes and overlaps as edges. `len`, iteration and positions are of overlaps."""

    if TYPE_CHECKING:

        @property
        def columns(self) -> ReadGraph: ...
        @property
        def steps(self) -> tuple[Step, ...]: ...

    @classmethod
    def from_paf(cls, path: PathLike, reads: ReadSet, *, min_overlap: int | None = None) -> Self:
        """The overlaps among `reads` in a PAF file: our own, or one from `minimap2 -x ava-ont`, say.

        Long reads are clipped to the stretches that others confirm. Matches in repeats are left out.
        """
        from assemblyframe.api.importing import graph_of_paf

        with recording("import") as notes:
            graph = cls._imported(graph_of_paf(path, _columns_of(reads), min_overlap))
        return cls._made(graph, (*reads.steps, notes.step()))

    @classmethod
    def from_gfa(cls, path: PathLike, reads: ReadSet | None = None) -> Self:
        """A GFA file whose segments are reads: our own, miniasm's, or another's.

        `reads` bring the qualities, and the bases of a file that has none.
        """
        from assemblyframe.api.importing import graph_of_gfa

        with recording("import") as notes:
            graph = cls._imported(graph_of_gfa(path, None if reads is None else _columns_of(reads)))
        return cls._made(graph, (*(() if reads is None else reads.steps), notes.step()))

    @classmethod
    def _imported(cls, graph: ReadGraph) -> ReadGraph:
        record(reads=int(graph.kept.sum()), overlaps=len(graph))
        return graph

    @classmethod
    def _made(cls, graph: ReadGraph, steps: tuple[Step, ...]) -> Self:
        make: Any = cls
        made: Self = make(graph, steps)
        return made

    def __len__(self) -> int:
        return len(self.columns)

    def __iter__(self) -> Iterator[Overlap]:
        return map(self._overlap, range(len(self)))

    @overload
    def __getitem__(self, key: int) -> Overlap: ...
    @overload
    def __getitem__(self, key: str) -> Read: ...
    @overload
    def __getitem__(self, key: slice) -> tuple[Overlap, ...]: ...
    def __getitem__(self, key: int | str | slice) -> Overlap | Read | tuple[Overlap, ...]:
        """An overlap by its position, those of a slice, or a read by its name."""
        if isinstance(key, slice):
            return tuple(map(self._overlap, range(len(self))[key]))
        if isinstance(key, str):
            return read_at(self.columns.reads, self._node(key))
        return self._overlap(position(key, len(self), "overlap"))

    def __contains__(self, item: object) -> bool:
        """Whether this is an overlap of the graph, a node or its name, or a sequence that a node holds."""
        if isinstance(item, Overlap):
            row = self._names.get(item.source)
            rows = () if row is None else (self.columns.overlaps.sources >> 1 == row).nonzero()[0].tolist()
            return item in map(self._overlap, rows)
        if isinstance(item, str):
            with contextlib.suppress(KeyError):
                return bool(self._kept[row_of(self._names, item)])
        return is_sequence(item) and bool(self._kept[self._words.occurrences(query_of(item))[:, 0]].any())

    def neighbours(self, read: str) -> list[str]:
        """The names of the reads that overlap one. With a strand, as in `"read_7+"`, those that follow it."""
        name = self._names[self._node(read)] if isinstance(read, Read) or read[-1:] not in "+-" else read
        return self._names.linked(self._links, name)

    def subgraph(self, around: str | list[str], distance: int = 2) -> Self:
        """The reads within `distance` overlaps of one or several, with the reads set aside within them."""
        centres = [self._node(read) for read in ([around] if isinstance(around, str) else around)]
        with recording("subgraph") as notes:
            graph = _part_of(self.columns, rows_near(self._links, centres, distance))
            record(reads=int(graph.kept.sum()), overlaps=len(graph))
        return self._made(graph, (*self.steps, notes.step()))

    def find(self, sequence: str) -> list[Match]:
        """Each place where a node holds the sequence exactly, on either strand."""
        hits = self._words.occurrences(query_of(sequence))
        return matches(hits[self._kept[hits[:, 0]]], self._names.__getitem__)

    @overload
    def to_gfa(self, path: None = None, *, version: int = 1) -> str: ...
    @overload
    def to_gfa(self, path: PathLike, *, version: int = 1) -> None: ...
    def to_gfa(self, path: PathLike | None = None, *, version: int = 1) -> str | None:
        """GFA 1 or 2, with the reads that are set aside in comments: the text, or with a path, a file."""
        return blocks_or_file(gfa_blocks(self.columns, version), path)

    @overload
    def to_paf(self, path: None = None) -> str: ...
    @overload
    def to_paf(self, path: PathLike) -> None: ...
    def to_paf(self, path: PathLike | None = None) -> str | None:
        """PAF of the overlaps, then of each read that is set aside: the text, or with a path, a file."""
        return blocks_or_file(paf_blocks(self.columns), path)

    def to_gfapy(self, *, version: int = 1) -> Any:
        """A validated `gfapy.Gfa`. gfapy takes about a second for every 4,000 lines."""
        from assemblyframe.formats.gfa.interchange import as_gfapy

        return as_gfapy(self.to_gfa(version=version).splitlines(), version)

    def to_pandas(self) -> Any:
        """A `DataFrame` with a row for each overlap."""
        overlaps = self.columns.overlaps
        ends = tables.link_columns(list(self._names), overlaps.sources, overlaps.targets)
        spans = {"source_bases": overlaps.source_spans, "target_bases": overlaps.target_spans}
        return tables.data_frame({**ends, **spans, "edits": overlaps.edits})

    def to_networkx(self) -> Any:
        """A `DiGraph` with a node for each strand of each read, such as `"read_7+"` and `"read_7-"`."""
        rows, lengths = self.columns.kept.nonzero()[0].tolist(), self.columns.reads.packed.lengths
        return tables.graph_to_networkx(self._links, list(self._names), rows, length=lengths)

    def plot(self, *, around: str | None = None, distance: int = 2) -> Picture:
        """Up to 40 reads, laid out by their overlaps: the first, or those near the read that is `around`.

        A string graph also shows, dashed, the overlaps that its edges imply, which reduction removed.
        """
        centre = None if around is None else row_of(self._names, around)
        while centre is not None and (container := self._container(centre)) is not None:
            centre = container
        lengths = self.columns.reads.packed.lengths * self._kept
        return draw_reads(
            lengths,
            self._links,
            self._names.texts,
            centre=centre,
            distance=distance,
            removed_from=self._shortest_removed,
        )

    @property
    def _shortest_removed(self) -> int | None:
        return None

    def _node(self, read: str) -> int:
        row = row_of(self._names, read)
        if not self._kept[row]:
            container = self._container(row)
            fate = "has no bases here" if container is None else f"lies within {self._names[container]!r}"
            raise UnknownName(f"the read {self._names[row]!r} is no node of the graph: it {fate}.")
        return row

    def _container(self, row: int) -> int | None:
        aside = self.columns.containments
        containers = aside.containers[aside.reads == row]
        return int(containers[0]) >> 1 if len(containers) else None

    def _overlap(self, row: int) -> Overlap:
        source, target, *sizes = (int(column[row]) for column in self.columns.overlaps)
        names = self._names
        return Overlap(names[source >> 1], "+-"[source & 1], names[target >> 1], "+-"[target & 1], *sizes)

    @functools.cached_property
    def _kept(self) -> Array:
        return self.columns.kept

    @functools.cached_property
    def _links(self) -> Links:
        overlaps = self.columns.overlaps
        return make_links(len(self.columns.reads), overlaps.sources, overlaps.targets, overlaps.target_spans)

    @functools.cached_property
    def _names(self) -> Names:
        return names_of(self.columns.reads, "node")

    @functools.cached_property
    def _words(self) -> WordIndex:
        return words_of(self.columns.reads)

    def _facts(self) -> dict[str, str]:
        graph = self.columns
        return {
            "reads": f"{int(graph.kept.sum()):,}",
            "overlaps": f"{len(graph):,}",
            "set aside": f"{len(graph.containments.reads):,}",
        }


def _columns_of(reads: object) -> Reads:
    if not isinstance(columns := getattr(reads, "columns", None), Reads):
        raise UsageError(f"reads must be a ReadSet, not {type(reads).__name__}: use ReadSet.load.")
    return columns


def _part_of(graph: ReadGraph, chosen: Array) -> ReadGraph:
    """The chosen nodes, and what lies within them. Other reads become empty, so names and mates stay."""
    part = graph.without_reads(graph.kept & ~chosen)
    if part.chains is None:
        return part
    rows, left = part.chains.rows, part.reads.packed.lengths > 0
    return attrs.evolve(
        part, chains=part.chains._replace(rows=rows[left[rows["query"]] & left[rows["target"]]])
    )
