"""The pipeline builder."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, overload

import attrs

from assemblyframe.api.read_set import ReadSet
from assemblyframe.api.runner import Plugins, find_recipe, recipe_of_file, run_from, run_stages
from assemblyframe.api.stages import AUTO, END, KINDS, OWN_STEP, START, Stage, product_of, source_of
from assemblyframe.api.summarised import Summarised
from assemblyframe.errors import UsageError
from assemblyframe.formats.atomic import PathLike, text_or_file

if TYPE_CHECKING:
    from assemblyframe import strategies
    from assemblyframe.api.assembly_graph import AssemblyGraph
    from assemblyframe.api.overlap_graph import OverlapGraph
    from assemblyframe.api.string_graph import StringGraph

    Graph = OverlapGraph | StringGraph | AssemblyGraph


@attrs.frozen(repr=False)
class Pipeline(Summarised):
    """Stages to run on reads, or on a graph.

    Each method returns a new pipeline, and refuses a stage that cannot follow. The methods and their options
    are those of the objects that the stages work on.
    """

    stages: tuple[Stage, ...] = ()
    name: str = attrs.field(default="custom", kw_only=True, eq=False)

    def __attrs_post_init__(self) -> None:
        product_of(self.stages)

    @classmethod
    def recipe(cls, recipe: PathLike, *, plugins: Plugins = ()) -> Pipeline:
        """A built-in recipe by name, or one that `to_toml` saved."""
        name, stages = find_recipe(recipe, plugins)
        return cls(stages, name=name)

    @classmethod
    def from_toml(cls, path: PathLike, *, plugins: Plugins = ()) -> Pipeline:
        """A recipe file. `plugins` are Python files, which are run, and whose strategies it may name."""
        name, stages = recipe_of_file(path, plugins)
        return cls(stages, name=name)

    @overload
    def to_toml(self, path: None = None) -> str: ...
    @overload
    def to_toml(self, path: PathLike) -> None: ...
    def to_toml(self, path: PathLike | None = None) -> str | None:
        """The recipe as TOML text; with a path, writes it."""
        from assemblyframe.api.recipe_file import recipe_text

        return text_or_file([recipe_text(self.name, self.stages)], path)

    def trim(self, strategy: strategies.TrimStrategy | None = None) -> Pipeline:
        return self._then(Stage.of("trim", strategy))

    def correct(self, strategy: strategies.CorrectionStrategy | None = None) -> Pipeline:
        return self._then(Stage.of("correct", strategy))

    def bait(
        self, strategy: strategies.BaitStrategy | None = None, *, baits: PathLike | Sequence[str]
    ) -> Pipeline:
        kept = os.fspath(baits) if isinstance(baits, str | os.PathLike) else tuple(baits)
        return self._then(Stage.of("bait", strategy, baits=kept))

    def sketch(self, strategy: strategies.SketchStrategy | None = None, *, k: int | None = None) -> Pipeline:
        return self._then(Stage.of("sketch", strategy, k=k))

    def index(
        self, strategy: strategies.OverlapStrategy | None = None, *, min_overlap: int | None = None
    ) -> Pipeline:
        return self._then(Stage.of("index", strategy, min_overlap=min_overlap))

    def overlaps(self) -> Pipeline:
        return self._then(Stage.of("overlaps"))

    def reduce(self, strategy: strategies.ReductionStrategy | None = None) -> Pipeline:
        return self._then(Stage.of("reduce", strategy))

    def unitigs(self) -> Pipeline:
        return self._then(Stage.of("unitigs"))

    def simplify(self, strategy: strategies.SimplifyStrategy | None = None) -> Pipeline:
        return self._then(Stage.of("simplify", strategy))

    def resolve(self, strategy: strategies.ResolveStrategy | None = None) -> Pipeline:
        return self._then(Stage.of("resolve", strategy))

    def scaffold(self, strategy: strategies.ScaffoldStrategy | None = None) -> Pipeline:
        return self._then(Stage.of("scaffold", strategy))

    def polish(self, strategy: strategies.PolishStrategy | None = None) -> Pipeline:
        return self._then(Stage.of("polish", strategy))

    def contigs(
        self, *, min_length: int | None = None, prefix: str | None = None, start: PathLike | None = None
    ) -> Pipeline:
        genes = os.fspath(start) if isinstance(start, os.PathLike) else start
        return self._then(Stage.of("contigs", min_length=min_length, prefix=prefix, start=genes))

    def add(self, step: Callable[[Any], Any], *, after: str | None = None) -> Pipeline:
        """Add a function of your own, at the end, or `after` the last stage of that name (or `"load"`).

        It takes the object at that point, such as an `AssemblyGraph`, and returns one of the same class,
        or None to change nothing.
        """
        if isinstance(step, type) or not callable(step):
            raise UsageError(
                f"{step!r} is no function. A strategy goes to its stage's method, or to replace()."
            )
        place = len(self.stages) if after is None else 0 if after == "load" else self._places(after)[-1] + 1
        while place < len(self.stages) and self.stages[place].name == OWN_STEP:
            place += 1
        return attrs.evolve(self, stages=(*self.stages[:place], Stage(OWN_STEP, step), *self.stages[place:]))

    def replace(self, **strategies: object) -> Pipeline:
        """Swap strategies by stage name, as in `replace(sketch=GapSampled())`. Options stay.

        None removes a stage, as in `replace(polish=None)`. One that the next depends on, such as `sketch`,
        gets its default strategy instead.

        Where stages of one name differ, as the two trims of `sanger` do, a strategy replaces the one of its
        own class, or else the first. A tuple gives a strategy for each, and there None is the default.
        """
        stages = list(self.stages)
        removed: set[str] = set()
        for name, given in strategies.items():
            places = self._places(name)
            if given is None and _can_be_left_out(name):
                removed.add(name)
                continue
            old = [stages[place].strategy for place in places]
            if not isinstance(given, tuple):
                replaced = next((one for one in old if type(one) is type(given)), old[0])
                given = tuple(given if one == replaced else one for one in old)
            if len(given) != len(places):
                raise UsageError(f"{name} needs a strategy for each of its {len(places)} stages.")
            for place, strategy in zip(places, given, strict=True):
                stages[place] = attrs.evolve(stages[place], strategy=strategy)
        return attrs.evolve(self, stages=tuple(stage for stage in stages if stage.name not in removed))

    def run(self, reads: ReadSet | Graph | None = None, *, graph: Graph | None = None) -> Any:
        """What the last stage gives: an `Assembly`, when that stage is `contigs`.

        A graph takes the place of the stages that would make one. Give it alone, as in `run(graph)`; or give
        an `AssemblyGraph` the reads that it lacks, as in `run(reads, graph=graph)`.
        """
        if graph is not None:
            if not isinstance(reads, ReadSet | None):
                raise UsageError(f"reads must be a ReadSet, not {type(reads).__name__}: use ReadSet.load.")
            return run_from(self.stages, graph, reads)
        if not isinstance(reads, ReadSet) or source_of(self.stages) != START:
            return run_from(self.stages, reads, None)
        handed_over = [reads]  # so that this frame does not keep the reads alive
        del reads
        return run_stages(self.stages, handed_over.pop())

    def _places(self, name: str) -> list[int]:
        names = [stage.name for stage in self.stages]
        if name not in names:
            advice = " Start from a named recipe, such as isolate." if AUTO in names else ""
            raise UsageError(f"this pipeline has no stage {name!r}, only: {', '.join(names)}.{advice}")
        return [place for place, other in enumerate(names) if other == name]

    def _then(self, stage: Stage) -> Pipeline:
        return attrs.evolve(self, stages=(*self.stages, stage))

    def _facts(self) -> dict[str, str]:
        stages = {str(number): str(stage) for number, stage in enumerate(self.stages, 1)}
        return {"recipe": self.name, **stages, "gives": product_of(self.stages)}

    def __repr__(self) -> str:
        if self.stages[:1] == (Stage(AUTO),):
            return ".".join([f"Pipeline.recipe({AUTO!r})", *map(str, self.stages[1:])])
        return ".".join(["Pipeline()", *map(str, self.stages)])


def _can_be_left_out(stage: str) -> bool:
    return stage == OWN_STEP or KINDS[stage].gives in (*KINDS[stage].takes, END)
