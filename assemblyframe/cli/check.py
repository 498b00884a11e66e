"""`assemblyframe check`."""

from typing import Annotated

import typer

from assemblyframe.cli import options
from assemblyframe.cli.messages import say


def check(
    contigs: Annotated[
        str, typer.Argument(metavar="CONTIGS", help="Any assembler's contigs or scaffolds, as FASTA.")
    ],
    output: options.OutputFolder,
    reads: options.ReadFiles = None,
    first: options.FirstMates = None,
    second: options.SecondMates = None,
    long: options.LongFiles = None,
    reference: Annotated[
        str | None, typer.Option(metavar="FASTA", help="Also score the contigs against this genome.")
    ] = None,
    quality_offset: options.QualityOffset = None,
    min_depth: options.MinDepth = None,
    expect_size: options.ExpectSize = None,
    strict: options.Strict = False,
    bam: options.Bam = False,
    sample: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The name in the report and MultiQC. By default, from CONTIGS."),
    ] = None,
    threads: options.Threads = None,
    memory: options.Memory = None,
    tmp_dir: options.TmpDir = None,
    force: options.Force = False,
    quiet: options.Quiet = False,
) -> None:
    """Hold contigs against their reads or a reference: wrong bases, wrong joins and missing sequence."""
    files, mates = (
        options.read_inputs(reads, first, second, long=long) if reads or first or second else ((), ())
    )
    with options.running(threads, memory=memory, tmp_dir=tmp_dir, quiet=quiet):
        from assemblyframe.jobs.checking import CheckJob
        from assemblyframe.results.summary import check_outcome

        summary = CheckJob(
            contigs=contigs,
            output=output,
            files=files,
            mates=mates,
            long=tuple(long or ()),
            reference=reference,
            quality_offset=quality_offset,
            limits=options.limits(min_depth, expect_size),
            bam=bam,
            sample=sample,
            force=force,
        ).run()
    if not quiet:
        say(f"{check_outcome(summary)}\nThe results are in {output}: start with report.html.")
    options.exit_if_failed(summary, strict)
