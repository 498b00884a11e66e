"""Transitive reduction: the string graph of an overlap graph."""

from __future__ import annotations

import attrs

from assemblyframe.cleaning.transitive import without_transitive
from assemblyframe.core.overlaps import ReadGraph


@attrs.frozen
class Transitive:
    """Drop each overlap that a path of longer overlaps explains, by putting its target in the same place.

    The path may be of any length, so one read's errors do not keep an overlap alive. Gapped overlaps may
    disagree with the path by a few bases, and one more for each of their edits.
    """

    def reduce(self, graph: ReadGraph) -> ReadGraph:
        return without_transitive(graph)
