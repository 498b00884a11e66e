"""What the overlap graph and the string graph share: their size and their ways out."""

from __future__ import annotations

from typing import TYPE_CHECKING, overload

from assemblyframe.core.overlaps import ReadGraph
from assemblyframe.formats.atomic import PathLike
from assemblyframe.formats.read_graph import blocks_or_file, gfa_blocks, paf_blocks
from assemblyframe.summarised import Summarised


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

    def __len__(self) -> int:
        return len(self.columns)

    def _facts(self) -> dict[str, str]:
        graph = self.columns
        return {
            "reads": f"{int(graph.kept.sum()):,}",
            "overlaps": f"{len(graph):,}",
            "set aside": f"{len(graph.containments.reads):,}",
        }
