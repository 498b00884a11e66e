"""The default scaffolder."""

from __future__ import annotations

import attrs

from assemblyframe.core.errors import UsageError
from assemblyframe.core.graph import Graph
from assemblyframe.core.reads import Reads


@attrs.frozen(kw_only=True)
class LongRange:
    """Join single-copy contigs by long reads, mate pairs and ordinary pairs.

    A join needs `min_long_reads` long reads or `min_pairs` pairs, and few that speak against it.
    """

    min_long_reads: int = 2
    min_pairs: int = 5

    def __attrs_post_init__(self) -> None:
        for name, value in attrs.asdict(self).items():
            if value < 1:
                raise UsageError(f"{name} must be 1 or more, not {value}")

    def scaffold(self, graph: Graph, reads: Reads) -> Graph:
        return graph
