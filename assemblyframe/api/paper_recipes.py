"""The recipes that assemble by overlaps without correcting the reads. docs/methods.md gives their sources."""

from __future__ import annotations

from assemblyframe import strategies
from assemblyframe.api.pipeline import Pipeline


def permutation() -> Pipeline:
    # Each end needs only one of its many overlaps, so a few permutations do.
    search = strategies.Permutation(mate_filter="inexact", best_edges=3, miss_chance=0.05)
    layout = Pipeline().trim().index(search).overlaps().reduce(strategies.BestEdge())
    return layout.unitigs().simplify().resolve().polish().contigs()


def greedy() -> Pipeline:
    layout = Pipeline().index(strategies.TieredHash(), min_overlap=20).overlaps().reduce(strategies.Greedy())
    return layout.unitigs().polish().contigs()


def sanger() -> Pipeline:
    trimming = Pipeline().trim().trim(strategies.ClearRange())
    layout = trimming.index(strategies.Gapped(), min_overlap=40).overlaps().reduce(strategies.BestEdge())
    return layout.unitigs().simplify(strategies.MajorAllele()).polish().contigs()
