"""What the overlap graph and the string graph share: their size and their ways out."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, overload

from assemblyframe.api.summarised import Summarised
from assemblyframe.core.graph import Links, make_links
from assemblyframe.core.overlaps import ReadGraph
from assemblyframe.formats.atomic import PathLike
from assemblyframe.formats.read_graph import blocks_or_file, gfa_blocks, paf_blocks, read_names
from assemblyframe.report import tables
from assemblyframe.report.picture import Picture
from assemblyframe.report.read_picture import draw_reads


class GraphOfReads(Summarised):
    """Reads as nodes and overlaps as edges. Its `len` is the number of overlaps."""

    __slots__ = ()

    if TYPE_CHECKING:

        @property
        def columns(self) -> ReadGraph: ...

    @overload
    def to_gfa(self, path: None = None, *, version: int = 1) -> str: ...
    @overload
    def to_gfa(self, path: PathLike, *, version: int = 1) -> None: ...
    def to_gfa(self, path: PathLike | None = None, *, version: int = 1) -> str | None:
        """GFA 1 or 2 of the reads that are kept: the text, or with a path, a file."""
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
        ends = tables.link_columns(self._names(), overlaps.sources, overlaps.targets)
        spans = {"source_bases": overlaps.source_spans, "target_bases": overlaps.target_spans}
        return tables.data_frame({**ends, **spans, "edits": overlaps.edits})

    def to_networkx(self) -> Any:
        """A `DiGraph` with a node for each strand of each read, such as `"read_7+"` and `"read_7-"`."""
        rows, lengths = self.columns.kept.nonzero()[0].tolist(), self.columns.reads.packed.lengths
        return tables.graph_to_networkx(self._links(), self._names(), rows, length=lengths)

    def plot(self, *, around: str | None = None, distance: int = 2) -> Picture:
        """Up to 40 reads, laid out by their overlaps: the first, or those near the read named `around`."""
        reads = self.columns.reads
        lengths = reads.packed.lengths * self.columns.kept
        return draw_reads(lengths, self._links(), read_names(reads), around=around, distance=distance)

    def _links(self) -> Links:
        overlaps = self.columns.overlaps
        return make_links(len(self.columns.reads), overlaps.sources, overlaps.targets, overlaps.target_spans)

    def _names(self) -> list[str]:
        return tables.node_names(read_names(self.columns.reads), len(self.columns.reads))

    def __len__(self) -> int:
        return len(self.columns)

    def _facts(self) -> dict[str, str]:
        graph = self.columns
        return {
            "reads": f"{int(graph.kept.sum()):,}",
            "overlaps": f"{len(graph):,}",
            "set aside": f"{len(graph.containments.reads):,}",
        }
