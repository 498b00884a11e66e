"""The default simplifier."""

from __future__ import annotations

import attrs

from assemblyframe.cleaning.rules import BUBBLE_SHARE, LINK_SHARE, clean
from assemblyframe.core.errors import UsageError
from assemblyframe.core.graph import Graph
from assemblyframe.core.steps import record


@attrs.frozen(kw_only=True)
class LocalDepth:
    """Remove tips, bubbles and chimeric links that are thin beside their neighbours.

    A bubble's branch goes below `bubble_share` of one copy's depth, any other branch below `link_share`.
    """

    bubble_share: float = BUBBLE_SHARE
    link_share: float = LINK_SHARE
    ploidy: int | None = None
    community: bool | None = None

    def __attrs_post_init__(self) -> None:
        if self.ploidy not in (None, 1, 2):
            raise UsageError(f"ploidy must be 1 or 2, not {self.ploidy!r}")
        for name, share in (("bubble_share", self.bubble_share), ("link_share", self.link_share)):
            if not 0 <= share <= 1:
                raise UsageError(f"{name} must be from 0 to 1, not {share}")

    def simplify(self, graph: Graph) -> Graph:
        cleaned = clean(graph, self.bubble_share, self.link_share)
        record(segments_before=len(graph), segments=len(cleaned))
        return cleaned
