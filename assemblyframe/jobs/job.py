"""One sample, from its files to its results folder."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import attrs

from assemblyframe import strategies
from assemblyframe.api.adjusting import adjusted, has_k, has_ploidy
from assemblyframe.api.assembly_graph import AssemblyGraph
from assemblyframe.api.pipeline import Pipeline
from assemblyframe.api.read_set import ReadSet
from assemblyframe.api.recipes import RECIPES
from assemblyframe.api.runner import graph_recipe, note_recipe
from assemblyframe.api.stages import AUTO, END, START, Stage, product_of, source_of
from assemblyframe.core.steps import log
from assemblyframe.errors import UsageError
from assemblyframe.formats.read_folders import mate_files, read_files
from assemblyframe.formats.sample_name import sample_name
from assemblyframe.formats.start_genes import read_start_genes
from assemblyframe.jobs.leftovers import holds_leftovers
from assemblyframe.report.gate import NO_LIMITS, Limits
from assemblyframe.results.folder import results_folder, write_results
from assemblyframe.runtime.budget import memory_needed, require
from assemblyframe.runtime.settings import current_settings, using
from assemblyframe.stages.finishing.names import prefix_for

_RECIPES_WITH_READ_TABLE = ("sanger",)


@attrs.frozen(kw_only=True)
class Method:
    """A recipe, and the options that adjust it."""

    recipe: Pipeline
    k: int | None = None
    min_length: int | None = None
    baits: str | None = None
    bait_distance: int | None = None
    quality_offset: int | None = None
    read_table: bool = False
    ploidy: int | None = None
    prefix: str | None = None  # in a job, it may have `{sample}` in it
    start: str | None = None
    submission: bool = False
    bam: bool = False
    limits: Limits = NO_LIMITS

    def __attrs_post_init__(self) -> None:
        if (product := product_of(self.recipe.stages)) != END:
            raise UsageError(
                f"the recipe {self.recipe.name} ends in {product}; its last stage must be contigs."
            )
        if self.bait_distance is not None and self.baits is None:
            raise UsageError("--bait-distance goes with --bait.")
        if self.k is not None and not _is_auto(self.recipe) and not has_k(self.recipe.stages):
            raise UsageError(f"the recipe {self.recipe.name} counts no k-mers: leave -k out.")
        if self.ploidy is not None and not _is_auto(self.recipe) and not has_ploidy(self.recipe.stages):
            raise UsageError(f"the recipe {self.recipe.name} has no setting for ploidy: leave --ploidy out.")
        # So that a bad value is refused before any work.
        self.adjusted(Pipeline.recipe("isolate") if _is_auto(self.recipe) else self.recipe)
        if self.bam:
            from assemblyframe.results.alignments import require_pysam

            require_pysam()

    def files_for(self, option: str) -> list[str]:
        """The files of `baits` or of `start`: the one that was given, or else those that the recipe names."""
        given = getattr(self, option)
        named = [given] if given else [dict(stage.options).get(option) for stage in self.recipe.stages]
        return [file for file in named if isinstance(file, str)]

    def adjusted(self, recipe: Pipeline, sample: str = "sample") -> Pipeline:
        stages = list(adjusted(recipe.stages, k=self.k, ploidy=self.ploidy, min_length=self.min_length))
        finish = {
            "prefix": None if self.prefix is None else prefix_for(self.prefix, sample),
            "start": self.start,
        }
        given = {option: value for option, value in finish.items() if value is not None}
        stages = [stage.changed(**given) if stage.name == "contigs" else stage for stage in stages]
        if self.baits is not None:
            stages = [stage for stage in stages if stage.name != "bait"]
            bait = Stage.of("bait", strategies.Outward(distance=self.bait_distance), baits=self.baits)
            stages.insert(next(place for place, stage in enumerate(stages) if stage.name != "trim"), bait)
        return attrs.evolve(recipe, stages=tuple(stages))


@attrs.frozen(kw_only=True)
class Job:
    method: Method
    output: Path
    files: tuple[str, ...] = attrs.field(default=(), converter=read_files)
    mates: tuple[tuple[str, str], ...] = attrs.field(default=(), converter=mate_files)
    long: tuple[str, ...] = attrs.field(default=(), converter=read_files)
    graph: str | None = None  # another assembler's, in place of the one that the reads would give
    sample: str | None = None
    force: bool = False

    @property
    def inputs(self) -> tuple[str, ...]:
        mates = (file for pair in self.mates for file in pair)
        graph = [self.graph] if self.graph else []
        return (
            *self.files,
            *mates,
            *self.long,
            *graph,
            *self.method.files_for("baits"),
            *self.method.files_for("start"),
        )

    @property
    def input_bytes(self) -> int:
        return sum(os.path.getsize(file) for file in self.inputs if os.path.isfile(file))

    def run(self, extra: dict[str, Any] | None = None, *, replace: bool = False) -> dict[str, Any]:
        """Assemble, write the results, and return their summary, to which `extra` is added."""
        recipe = self.method.recipe
        # The overlap route takes reads in no order, which is slow from a file. `auto` gives it few reads.
        streamed = all(stage.name != "index" for stage in recipe.stages)
        with using(spill=current_settings().spill or _streams_reads(recipe), streamed=streamed):
            return self._run(extra, replace)

    def _run(self, extra: dict[str, Any] | None, replace: bool) -> dict[str, Any]:
        method = self.method
        replace = replace or self.force or holds_leftovers(self.output)
        folder = results_folder(self.output, force=replace, inputs=self.inputs)
        folder.check()
        require(memory_needed(), "any assembly")
        for file in method.files_for("start"):
            if os.path.isfile(file) or not os.path.exists(file):  # a pipe can be read only once
                read_start_genes(file)
        graph = self._given_graph()
        wants_table = method.read_table or method.recipe.name in _RECIPES_WITH_READ_TABLE
        reads = ReadSet.load(
            *self.files,
            mates=self.mates,
            long=self.long,
            quality_offset=method.quality_offset,
            lean=not (wants_table or method.bam),
        )
        recipe = method.recipe
        if graph is not None and _is_auto(recipe):
            recipe = Pipeline((*graph_recipe(), *recipe.stages[1:]), name="graph")
        name, reads = note_recipe(None if _is_auto(recipe) else recipe.name, reads)
        if _is_auto(recipe):
            recipe = Pipeline((*RECIPES[name](), *recipe.stages[1:]), name=name)
        if method.k is not None and not has_k(recipe.stages):
            reads = _warned(reads, f"-k is not used, since the recipe {name} counts no k-mers.")
        if method.ploidy is not None and not has_ploidy(recipe.stages):
            reads = _warned(reads, f"--ploidy is not used, since the recipe {name} has no setting for it.")
        wants_table = wants_table or recipe.name in _RECIPES_WITH_READ_TABLE
        loaded = reads if wants_table else None
        files = (file for library in reads.columns.libraries for file in library.files)
        recipe = method.adjusted(recipe, self.sample or sample_name(files) or self.output.resolve().name)
        handed_over = [reads]  # the pipeline must hold the only reference, to free each stage's input
        del reads
        assembly = recipe.run(handed_over.pop(), graph=graph)
        return write_results(
            assembly,
            folder,
            sample=self.sample,
            loaded=loaded,
            extra=extra,
            limits=method.limits,
            bam=method.bam,
            submission=method.submission,
        )

    def _given_graph(self) -> AssemblyGraph | None:
        recipe = self.method.recipe
        if self.graph is None:
            if source_of(recipe.stages) != START:
                raise UsageError(f"the recipe {recipe.name} starts from a graph. Give one with --graph.")
            return None
        if self.method.k is not None:
            raise UsageError("a graph from --graph has its own k: leave -k out.")
        return AssemblyGraph.from_gfa(self.graph)


def _streams_reads(recipe: Pipeline) -> bool:
    return any(getattr(stage.strategy, "streams_reads", False) for stage in recipe.stages)


def _warned(reads: ReadSet, message: str) -> ReadSet:
    """Add a warning to the last step, so that it reaches the report too."""
    log.warning("%s", message)
    *earlier, last = reads.steps
    return attrs.evolve(reads, steps=(*earlier, attrs.evolve(last, warnings=(*last.warnings, message))))


def _is_auto(recipe: Pipeline) -> bool:
    return recipe.stages[0].name == AUTO
