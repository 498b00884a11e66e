"""The built-in recipes, which are ordinary pipelines."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import attrs

from assemblyframe import strategies
from assemblyframe.api.paper_recipes import greedy, permutation, sanger
from assemblyframe.api.pipeline import Pipeline
from assemblyframe.api.stages import AUTO, Stage
from assemblyframe.core.steps import record, recording

if TYPE_CHECKING:
    from assemblyframe.api.read_set import ReadSet


def auto() -> Pipeline:
    return Pipeline((Stage(AUTO),))


def isolate() -> Pipeline:
    return Pipeline().trim().sketch().unitigs().simplify().resolve().polish().contigs()


def light() -> Pipeline:
    cleaned = Pipeline().trim().sketch(strategies.GapSampled()).unitigs().simplify()
    return cleaned.resolve(strategies.PathExtension(max_depth=60)).contigs()


def string_graph() -> Pipeline:
    overlapping = Pipeline().trim().correct().index().overlaps().reduce()
    return overlapping.unitigs().simplify().resolve().polish().contigs()


RECIPES: dict[str, Callable[[], Pipeline]] = {
    AUTO: auto,
    "isolate": isolate,
    "string-graph": string_graph,
    "light": light,
    "permutation": permutation,
    "greedy": greedy,
    "sanger": sanger,
}


def settle(pipeline: Pipeline, reads: ReadSet) -> tuple[Pipeline, ReadSet]:
    """The recipe to run, which for `auto` depends on the reads; and the reads, with that choice noted."""
    with recording("recipe") as notes:
        if pipeline == auto():
            from assemblyframe.api.auto import choose_recipe

            name, reason = choose_recipe(reads.columns)
            pipeline = Pipeline.recipe(name)
            record(name=name, reason=reason)
        else:
            record(name=pipeline.name)
    return pipeline, attrs.evolve(reads, steps=(*reads.steps, notes.step()))
