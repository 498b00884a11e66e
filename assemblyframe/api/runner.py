"""Runs stages. It calls methods by name, and so needs none of the classes that they belong to."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypeAlias

import attrs

from assemblyframe.api.adjusting import adjusted, has_k, has_ploidy
from assemblyframe.api.recipes import RECIPES, Stages
from assemblyframe.api.stages import AUTO, END, KINDS, OWN_STEP, START, Stage, product_of, source_of
from assemblyframe.core.steps import log, record, recording, warn
from assemblyframe.errors import UsageError
from assemblyframe.formats.atomic import PathLike

if TYPE_CHECKING:
    from assemblyframe.api.assembly_graph import AssemblyGraph
    from assemblyframe.api.read_set import ReadSet

Plugins: TypeAlias = PathLike | Iterable[PathLike]


def find_recipe(recipe: PathLike, plugins: Plugins = ()) -> tuple[str, Stages]:
    """The name and stages of a built-in recipe, or of a recipe file."""
    if isinstance(recipe, str) and recipe in RECIPES:
        if plugins:
            log.warning("no plug-in is used by the recipe %s. Name its strategy in a recipe file.", recipe)
        return recipe, RECIPES[recipe]()
    if not os.path.exists(recipe):
        raise UsageError(f"{recipe} is neither a file nor a recipe. The recipes are: {', '.join(RECIPES)}.")
    return recipe_of_file(recipe, plugins)


def recipe_of_file(path: PathLike, plugins: Plugins) -> tuple[str, Stages]:
    from assemblyframe.api.plugins import load_plugins
    from assemblyframe.api.recipe_file import read_recipe

    return read_recipe(path, load_plugins(plugins))


def graph_recipe() -> Stages:
    """What `auto` does with another assembler's graph, which that assembler has simplified."""
    return tuple(stage for stage in RECIPES["isolate"]() if stage.name != "simplify")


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


def assemble(
    reads: ReadSet, recipe: PathLike, k: int | None, ploidy: int | None, min_length: int | None
) -> Any:
    """Run a recipe with its options. One that `auto`'s choice has no use for gives a warning."""
    name, stages = find_recipe(recipe)
    if source_of(stages) != START:
        raise UsageError(f"the recipe {name} starts from a graph. Use Pipeline.recipe(...).run(graph).")
    is_auto = stages[:1] == (Stage(AUTO),)
    if is_auto:
        adjusted(RECIPES["isolate"](), k=k, ploidy=ploidy, min_length=min_length)  # refuses a bad value now
        name, reads = note_recipe(None, reads)
        stages = (*RECIPES[name](), *stages[1:])
    options = {
        "k": (k, has_k(stages)),
        "ploidy": (ploidy, has_ploidy(stages)),
        "min_length": (min_length, product_of(stages) == END),
    }
    if unused := [
        option for option, (value, applies) in options.items() if value is not None and not applies
    ]:
        problem = f"the recipe {name} has no setting for {' or '.join(unused)}"
        if not is_auto:
            raise UsageError(f"{problem}: leave it out.")
        with recording("options") as notes:
            warn(f"{problem}, which is not used.")
        reads = attrs.evolve(reads, steps=(*reads.steps, notes.step()))
    return run_stages(adjusted(stages, k=k, ploidy=ploidy, min_length=min_length), reads)


def run_from(stages: Stages, source: Any, reads: ReadSet | None) -> Any:
    """Run the stages that can follow `source`. Those that prepare reads run on `reads`, if there are any."""
    kind = type(source).__name__
    if stages[:1] == (Stage(AUTO),) and kind == "AssemblyGraph":
        stages = (*graph_recipe(), *stages[1:])
    # What is held before each stage, and after the last.
    held = [source_of(stages)]
    for stage in stages:
        held.append(held[-1] if stage.name == OWN_STEP else KINDS[stage.name].gives)
    if kind not in held[:-1]:
        fitting = " or ".join(dict.fromkeys(held[:-1] or held))
        advice = " Use ReadSet.load for files of reads." if isinstance(source, str | os.PathLike) else ""
        raise UsageError(f"this pipeline runs on {fitting}, not on {kind}.{advice}")
    later = stages[held.index(kind) :]
    if reads is not None:
        if kind != "AssemblyGraph":
            raise UsageError(f"only an AssemblyGraph takes other reads. Give this {kind} alone.")
        preparing = tuple(stage for stage, gives in zip(stages, held[1:], strict=True) if gives == START)
        prepared = run_stages(preparing, reads)
        source = attrs.evolve(source, reads=prepared.columns, steps=(*source.steps, *prepared.steps))
    needing = [stage.name for stage in later if stage.name in ("resolve", "scaffold", "polish")]
    if needing and kind == "AssemblyGraph":
        source = source._anonymous(needing[0]) if held[-1] == END else source._laid_out()
        if source.reads is None:
            raise UsageError(f"{needing[0]} needs reads. Give them: run(reads, graph=graph).")
    return run_stages(later, source)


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
