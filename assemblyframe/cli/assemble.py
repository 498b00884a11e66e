"""`assemblyframe assemble`."""

from typing import Annotated

import typer

from assemblyframe.cli import options
from assemblyframe.cli.messages import say


def assemble(
    output: options.OutputFolder,
    reads: options.ReadFiles = None,
    first: options.FirstMates = None,
    second: options.SecondMates = None,
    long: options.LongFiles = None,
    graph: Annotated[
        str | None,
        typer.Option(
            metavar="GFA", help="Resolve, scaffold and polish another assembler's graph with the reads."
        ),
    ] = None,
    quality_offset: options.QualityOffset = None,
    recipe: options.Recipe = "auto",
    untrusted_recipe: Annotated[
        bool, typer.Option("--untrusted-recipe", help="For servers: refuse a recipe that names other files.")
    ] = False,
    plugins: options.Plugins = None,
    ploidy: options.Ploidy = None,
    k: options.KmerLength = None,
    min_length: options.MinLength = None,
    bait: options.Bait = None,
    bait_distance: options.BaitDistance = None,
    sample: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="The name in the report, the VCF and MultiQC. By default, from the read files.",
        ),
    ] = None,
    prefix: options.Prefix = None,
    start: options.Start = None,
    submission: options.Submission = False,
    read_table: options.ReadTable = False,
    bam: options.Bam = False,
    min_depth: options.MinDepth = None,
    expect_size: options.ExpectSize = None,
    strict: options.Strict = False,
    threads: options.Threads = None,
    memory: options.Memory = None,
    tmp_dir: options.TmpDir = None,
    scheduler: options.Scheduler = None,
    force: options.Force = False,
    quiet: options.Quiet = False,
) -> None:
    """Assemble one sample's reads into contigs, a graph and a report."""
    from assemblyframe.cli.compile_ahead import compiled_ahead
    from assemblyframe.runtime.head_start import head_start

    files, mates = options.read_inputs(reads, first, second, long=long)
    with (
        options.running(threads, memory=memory, tmp_dir=tmp_dir, scheduler=scheduler, quiet=quiet),
        head_start([*(file for pair in mates for file in pair), *files, *(long or ())]),
        compiled_ahead(bool(files or mates) and recipe in ("auto", "isolate", "meta")),
    ):
        from assemblyframe.api.pipeline import Pipeline
        from assemblyframe.jobs.job import Job, Method
        from assemblyframe.results.folder import outcome
        from assemblyframe.results.summary import check_outcome

        pipeline = Pipeline.recipe(recipe, plugins=plugins or ())
        if untrusted_recipe:
            from assemblyframe.api.recipe_file import refuse_named_files

            refuse_named_files(pipeline.stages)
        method = Method(
            recipe=pipeline,
            ploidy=ploidy,
            k=k,
            min_length=min_length,
            baits=bait,
            bait_distance=bait_distance,
            quality_offset=quality_offset,
            read_table=read_table,
            prefix=prefix,
            start=start,
            submission=submission,
            bam=bam,
            limits=options.limits(min_depth, expect_size),
        )
        summary = Job(
            method=method,
            output=output,
            files=files,
            mates=mates,
            long=tuple(long or ()),
            graph=graph,
            sample=sample,
            force=force,
        ).run()
    if not quiet:
        say(f"Assembled {outcome(summary)}.\n{check_outcome(summary)}")
        say(f"The results are in {output}: start with report.html.")
    options.exit_if_failed(summary, strict)
