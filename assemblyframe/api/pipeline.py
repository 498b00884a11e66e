"""The pipeline builder."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, overload

import attrs

from assemblyframe.api.stages import AUTO, Stage, product_of
from assemblyframe.api.summarised import Summarised
from assemblyframe.core.errors import UsageError
from assemblyframe.formats.atomic import PathLike, text_or_file

if TYPE_CHECKING:
    from assemblyframe import strategies
    from assemblyframe.api.read_set import ReadSet


@attrs.frozen(repr=False)
class Pipeline(Summarised):
    """Stages to run on reads. Each method returns a new pipeline, and refuses a stage that cannot follow.

    The methods and their options are those of the objects that the stages work on.
    """

    stages: tuple[Stage, ...] = ()
    name: str = attrs.field(default="custom", kw_only=True, eq=False)

    def __attrs_post_init__(self) -> None:
        product_of(self.stages)

    @classmethod
    def recipe(cls, recipe: PathLike) -> Pipeline:
        """A built-in recipe by name, or one that `to_toml` saved."""
        from assemblyframe.api.recipes import RECIPES

        if isinstance(recipe, str) and recipe in RECIPES:
            return attrs.evolve(RECIPES[recipe](), name=recipe)
        if not os.path.exists(recipe):
            raise UsageError(
                f"{recipe} is neither a file nor a recipe. The recipes are: {', '.join(RECIPES)}."
            )
        return cls.from_toml(recipe)

    @classmethod
    def from_toml(cls, path: PathLike) -> Pipeline:
        from assemblyframe.api.recipe_file import read_recipe

        name, stages = read_recipe(path)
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

    def polish(self, strategy: strategies.PolishStrategy | None = None) -> Pipeline:
        return self._then(Stage.of("polish", strategy))

    def contigs(self, *, min_length: int | None = None) -> Pipeline:
        return self._then(Stage.of("contigs", min_length=min_length))

    def replace(self, **strategies: object) -> Pipeline:
        """Swap strategies by stage name, as in `replace(sketch=GapSampled())`. Options stay."""
        names = [stage.name for stage in self.stages]
        for name in strategies:
            if name not in names:
                advice = "Start from a named recipe, such as isolate." if AUTO in names else ""
                raise UsageError(
                    f"this pipeline has no stage {name!r}, only: {', '.join(names)}. {advice}".strip()
                )
        stages = (
            attrs.evolve(stage, strategy=strategies.get(stage.name, stage.strategy)) for stage in self.stages
        )
        return attrs.evolve(self, stages=tuple(stages))

    def run(self, reads: ReadSet) -> Any:
        """What the last stage gives: an `Assembly`, when that stage is `contigs`."""
        from assemblyframe.api.read_set import ReadSet
        from assemblyframe.api.recipes import settle

        if not isinstance(reads, ReadSet):
            raise UsageError(
                f"a pipeline runs on a ReadSet, not on {type(reads).__name__}: use ReadSet.load."
            )
        held: Any = reads
        del reads  # only `held` refers to a stage's input, which is freed as soon as the stage is over
        for stage in self.stages:
            if stage.name == AUTO:
                chosen, held = settle(Pipeline((stage,)), held)
                for inner in chosen.stages:
                    held = inner.apply(held)
            else:
                held = stage.apply(held)
        return held

    def _then(self, stage: Stage) -> Pipeline:
        return attrs.evolve(self, stages=(*self.stages, stage))

    def _facts(self) -> dict[str, str]:
        stages = {str(number): str(stage) for number, stage in enumerate(self.stages, 1)}
        return {"recipe": self.name, **stages, "gives": product_of(self.stages)}

    def __repr__(self) -> str:
        if self.stages == (Stage(AUTO),):
            return f"Pipeline.recipe({AUTO!r})"
        return ".".join(["Pipeline()", *map(str, self.stages)])
