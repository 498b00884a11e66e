"""The strategy that a stage takes when none is named. Long reads alone have their own."""

from __future__ import annotations

from typing import Any

from assemblyframe import strategies
from assemblyframe.core.chains import are_long
from assemblyframe.core.overlaps import ReadGraph
from assemblyframe.core.reads import Reads

# For each stage, the names of the usual strategy and of the one for long reads.
_DEFAULTS = {
    "trim": ("Trimmer", "Barcodes"),
    "correct": ("KmerCorrector", "ChainVote"),
    "simplify": ("LocalDepth", "Purge"),
    "resolve": ("PathExtension", "Spanning"),
    "scaffold": ("LongRange", "Spanning"),
    "polish": ("Pileup", "LongPileup"),
}


def default_strategy(stage: str, reads: Reads | None) -> Any:
    usual, for_long_reads = _DEFAULTS[stage]
    return getattr(strategies, for_long_reads if reads is not None and are_long(reads) else usual)()


def default_reduction(overlaps: object) -> strategies.ReductionStrategy:
    """`overlaps` is a `ReadGraph`, or a search that has not been run."""
    chained = isinstance(overlaps, ReadGraph) and overlaps.chains is not None
    return strategies.Pruned() if chained else strategies.Transitive()
