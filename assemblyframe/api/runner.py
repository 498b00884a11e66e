"""Runs stages. It calls methods by name, and so needs none of the classes that they belong to."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import attrs

from assemblyframe.api.recipes import RECIPES, Stages
from assemblyframe.api.stages import AUTO
from assemblyframe.core.steps import log, record, recording
from assemblyframe.errors import UsageError
from assemblyframe.formats.atomic import PathLike

if TYPE_CHECKING:
    from assemblyframe.api.assembly_graph import AssemblyGraph
    from assemblyframe.api.read_set import ReadSet


def find_recipe(recipe: PathLike) -> tuple[str, Stages]:
    """The name and stages of a built-in recipe, or of a recipe file."""
    if isinstance(recipe, str) and recipe in RECIPES:
        return recipe, RECIPES[recipe]()
    if not os.path.exists(recipe):
        raise UsageError(f"{recipe} is neither a file nor a recipe. The recipes are: {', '.join(RECIPES)}.")
    from assemblyframe.api.recipe_file import read_recipe

    return read_recipe(recipe)


def note_recipe(name: str | None, reads: ReadSet) -> tuple[str, ReadSet]:
    """Record the recipe's name among the reads' steps. With no name, choose the one that suits them."""
    with recording("recipe") as notes:
        if name is None:
            from assemblyframe.api.auto import choose_recipe

            name, reason = choose_recipe(reads.columns)
            record(name=name, reason=reason)
        else:
            record(name=name)
    return name, attrs.evolve(reads, steps=(*reads.steps, notes.step()))


def run_stages(stages: Stages, held: Any) -> Any:
    """Where `held` is the only reference to the reads, each stage's input is freed once the stage is over."""
    waiting = list(stages)
    while waiting:
        stage = waiting.pop(0)
        if stage.name == AUTO:
            name, held = note_recipe(None, held)
            waiting[:0] = RECIPES[name]()
            continue
        held = stage.apply(held)
        if stage.name == "simplify" and held.columns.composition.kind == "community":
            held = _with_meta_named(held)
    return held


def _with_meta_named(graph: AssemblyGraph) -> AssemblyGraph:
    """`isolate` does on a community just what `meta` does, so `auto` can leave that choice to the graph."""
    steps = list(graph.steps)
    for place, step in enumerate(steps):
        if step.stage == "recipe" and step.parameters["name"] == "isolate" and "reason" in step.parameters:
            reason = f"{step.parameters['reason']}, from a community: {graph.columns.composition.reason}"
            steps[place] = attrs.evolve(
                step, parameters={**step.parameters, "name": "meta", "reason": reason}
            )
            log.info("recipe: name=meta, reason=%s", reason)
    return attrs.evolve(graph, steps=tuple(steps))
