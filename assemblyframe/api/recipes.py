"""The built-in recipes. Each is a tuple of stages, made on demand: a run loads only its own strategies."""

from __future__ import annotations

from collections.abc import Callable

from assemblyframe import strategies
from assemblyframe.api.stages import AUTO, Stage

Stages = tuple[Stage, ...]
_FINISH = ("resolve", "scaffold", "polish", "contigs")


def _stages(*stages: str | Stage) -> Stages:
    return tuple(Stage(stage) if isinstance(stage, str) else stage for stage in stages)


def _isolate() -> Stages:
    return _stages("trim", "sketch", "unitigs", "simplify", *_FINISH)


def _meta() -> Stages:
    simplify = Stage("simplify", strategies.LocalDepth(community=True))
    return _stages("trim", "sketch", "unitigs", simplify, *_FINISH)


def _light() -> Stages:
    sketch = Stage("sketch", strategies.GapSampled())
    resolve = Stage("resolve", strategies.PathExtension(max_depth=60))
    return _stages("trim", sketch, "unitigs", "simplify", resolve, "scaffold", "contigs")


def _string_graph(search: object) -> Stages:
    layout = (Stage("index", search), "overlaps", "reduce", "unitigs")
    return _stages("trim", "correct", *layout, "simplify", *_FINISH)


def _permutation() -> Stages:
    # Each end needs only one of its many overlaps, so a few permutations do.
    search = strategies.Permutation(mate_filter="inexact", best_edges=3, miss_chance=0.05)
    layout = (Stage("index", search), "overlaps", Stage("reduce", strategies.BestEdge()), "unitigs")
    return _stages("trim", *layout, "simplify", "resolve", "polish", "contigs")


def _greedy() -> Stages:
    index = Stage.of("index", strategies.TieredHash(), min_overlap=20)
    return _stages(index, "overlaps", Stage("reduce", strategies.Greedy()), "unitigs", "polish", "contigs")


def _sanger() -> Stages:
    trims = ("trim", Stage("trim", strategies.ClearRange()))
    index = Stage.of("index", strategies.Gapped(), min_overlap=40)
    layout = (index, "overlaps", Stage("reduce", strategies.BestEdge()), "unitigs")
    return _stages(*trims, *layout, Stage("simplify", strategies.MajorAllele()), "polish", "contigs")


def _long() -> Stages:
    layout = (
        Stage("index", strategies.Chained()),
        "overlaps",
        Stage("reduce", strategies.Pruned()),
        "unitigs",
    )
    finish = (
        Stage("simplify", strategies.Purge()),
        Stage("resolve", strategies.Spanning()),
        Stage("polish", strategies.LongPileup()),
        "contigs",
    )
    return _stages(Stage("trim", strategies.Barcodes()), *layout, *finish)


def _long_first() -> Stages:
    scaffold = Stage("scaffold", strategies.LongFirst())
    return _stages("trim", "sketch", "unitigs", "simplify", "resolve", scaffold, "polish", "contigs")


RECIPES: dict[str, Callable[[], Stages]] = {
    AUTO: lambda: _stages(AUTO),
    "isolate": _isolate,
    "meta": _meta,
    "string-graph": lambda: _string_graph(strategies.IncrementalHash()),
    # Corrected reads seldom need a second mismatch, which makes the tree's search many times slower.
    "prefix-tree": lambda: _string_graph(strategies.PrefixTree(mismatches=1)),
    "light": _light,
    "permutation": _permutation,
    "greedy": _greedy,
    "sanger": _sanger,
    "long": _long,
    "long-first": _long_first,
}
