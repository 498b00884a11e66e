"""The few options that adjust any recipe: k, the ploidy and the shortest contig."""

from __future__ import annotations

from collections.abc import Sequence

import attrs

from assemblyframe import strategies
from assemblyframe.api.stages import Stage


def adjusted(
    stages: Sequence[Stage], *, k: int | None = None, ploidy: int | None = None, min_length: int | None = None
) -> tuple[Stage, ...]:
    """The stages with each option set wherever it applies. None changes nothing."""

    def changed(stage: Stage) -> Stage:
        if stage.name == "sketch" and k is not None:
            return stage.changed(k=k)
        if stage.name == "contigs" and min_length is not None:
            return stage.changed(min_length=min_length)
        if _takes_ploidy(stage) and ploidy is not None:
            simplifier = attrs.evolve(stage.strategy or strategies.LocalDepth(), ploidy=ploidy)
            return attrs.evolve(stage, strategy=simplifier)
        return stage

    return tuple(map(changed, stages))


def has_k(stages: Sequence[Stage]) -> bool:
    return any(stage.name == "sketch" for stage in stages)


def has_ploidy(stages: Sequence[Stage]) -> bool:
    return any(map(_takes_ploidy, stages))


def _takes_ploidy(stage: Stage) -> bool:
    return stage.name == "simplify" and isinstance(stage.strategy, strategies.LocalDepth | None)
