"""`assemblyframe batch`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from assemblyframe.cli import options
from assemblyframe.cli.messages import say
from assemblyframe.core.errors import AssemblyError


def batch(
    sheet: Annotated[
        Path,
        typer.Argument(
            metavar="SAMPLES.csv",
            help="A sheet with the columns sample, fastq_1 and fastq_2, and perhaps long_reads and ploidy. "
            "A sample may have a row for each lane or library.",
        ),
    ],
    output: options.OutputFolder,
    quality_offset: options.QualityOffset = None,
    recipe: options.Recipe = "auto",
    ploidy: options.Ploidy = None,
    k: options.KmerLength = None,
    min_length: options.MinLength = None,
    bait: options.Bait = None,
    bait_distance: options.BaitDistance = None,
    read_table: options.ReadTable = False,
    threads: options.Threads = None,
    memory: options.Memory = None,
    tmp_dir: options.TmpDir = None,
    scheduler: options.Scheduler = None,
    force: Annotated[bool, typer.Option("--force", help="Assemble finished samples again too.")] = False,
    quiet: options.Quiet = False,
) -> None:
    """Assemble every sample of a sheet. A rerun does only what is missing or changed."""
    with options.running(threads, memory=memory, tmp_dir=tmp_dir, scheduler=scheduler, quiet=quiet):
        from assemblyframe.api.pipeline import Pipeline
        from assemblyframe.jobs.batch import PAGE, TABLE, run_sheet
        from assemblyframe.jobs.job import Method

        method = Method(
            recipe=Pipeline.recipe(recipe),
            ploidy=ploidy,
            k=k,
            min_length=min_length,
            baits=bait and os.path.abspath(bait),
            bait_distance=bait_distance,
            quality_offset=quality_offset,
            read_table=read_table,
        )
        results = run_sheet(sheet, output, method, force)
    if failed := [result.sample for result in results if result.error]:
        raise AssemblyError(
            f"{len(failed)} of {len(results)} samples failed, {failed[0]} first. {output / TABLE} says why."
        )
    if not quiet:
        say(f"All samples are assembled. The results are in {output}: start with {PAGE}.")
