"""One strategy. The file serves as a package's module, and as a `--plugin`."""

import os
from dataclasses import dataclass

from assemblyframe import strategies as st


@dataclass(frozen=True)
class LowCoverage:
    """Drop the segments under a depth."""

    depth: float = 5

    def simplify(self, graph):
        st.record(least_depth=self.depth, process=os.getpid())
        return st.merge_chains(st.remove_segments(graph, graph.depths < self.depth))
