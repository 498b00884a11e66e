"""`assemblyframe batch`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from assemblyframe.cli import memory_guard, options
from assemblyframe.cli.messages import say
from assemblyframe.errors import AssemblyError, UsageError

if TYPE_CHECKING:
    from assemblyframe.jobs.ledger import Ledger


def batch(
    sheet: Annotated[
        Path,
        typer.Argument(
            metavar="SAMPLES.csv|RUN",
            help="A sheet with the columns sample, fastq_1 and fastq_2, and perhaps long_reads and ploidy. "
            "A sample may have a row for each lane or library. Or an Illumina or Nanopore run's folder.",
        ),
    ],
    output: options.OutputFolder,
    sheet_only: Annotated[
        bool, typer.Option("--sheet-only", help="Write the sheet of a run's folder, to edit, and stop.")
    ] = False,
    quality_offset: options.QualityOffset = None,
    recipe: options.Recipe = "auto",
    plugins: options.Plugins = None,
    ploidy: options.Ploidy = None,
    k: options.KmerLength = None,
    min_length: options.MinLength = None,
    bait: options.Bait = None,
    bait_distance: options.BaitDistance = None,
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
    force: Annotated[bool, typer.Option("--force", help="Assemble finished samples again too.")] = False,
    quiet: options.Quiet = False,
) -> None:
    """Assemble every sample of a sheet or a run. A rerun does only what is missing or changed."""
    with options.running(threads, memory=memory, tmp_dir=tmp_dir, scheduler=scheduler, quiet=quiet):
        from assemblyframe.api.pipeline import Pipeline
        from assemblyframe.jobs.batch import PAGE, TABLE, run_sheet, write_inferred_sheet
        from assemblyframe.jobs.job import Method
        from assemblyframe.jobs.ledger import Ledger

        if sheet_only:
            if not sheet.is_dir():
                raise UsageError(f"--sheet-only goes with a run's folder, and {sheet} is none.")
            write_inferred_sheet(sheet, output)
            return
        method = Method(
            recipe=Pipeline.recipe(recipe, plugins=plugins or ()),
            ploidy=ploidy,
            k=k,
            min_length=min_length,
            baits=bait and os.path.abspath(bait),
            bait_distance=bait_distance,
            quality_offset=quality_offset,
            read_table=read_table,
            prefix=prefix,
            start=start and os.path.abspath(start),
            submission=submission,
            bam=bam,
            limits=options.limits(min_depth, expect_size),
        )
        ledger = Ledger(**(memory_guard.handed_over() or {}))
        _go_on_after_stops(ledger, sheet)
        results = run_sheet(sheet, output, method, force, ledger)
    if failed := [result.sample for result in results if result.error]:
        raise AssemblyError(
            f"{len(failed)} of {len(results)} samples failed, {failed[0]} first. {output / TABLE} says why."
        )
    unsound = [result.sample for result in results if options.has_failed(result.summary or {})]
    if unsound:
        say(f"The verdict is fail for {len(unsound)} of {len(results)} samples, {unsound[0]} first.")
    if not quiet:
        say(f"All samples are assembled. The results are in {output}: start with {PAGE}.")
    if strict and unsound:
        raise typer.Exit(options.FAILED_CHECK)


def _go_on_after_stops(ledger: "Ledger", sheet: Path) -> None:
    """Only the end of the process halts a kernel at once, so the other samples go on in a new one."""
    from assemblyframe.runtime.settings import current_settings

    guard = current_settings().guard
    if guard is None or (stop := guard.stop) is None:
        return

    def go_on(why: str) -> None:
        if (state := ledger.after_stop(why)) is not None:
            memory_guard.start_again(state)
        stop(why)

    guard.stop = go_on if sheet.is_file() or sheet.is_dir() else None  # a pipe cannot be read again
