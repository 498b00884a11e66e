"""`assemblyframe correct`."""

from enum import StrEnum
from typing import Annotated

import typer

from assemblyframe.cli import options
from assemblyframe.cli.messages import say
from assemblyframe.errors import UsageError


class Method(StrEnum):
    KMER = "kmer"
    OVERLAP = "overlap"


def correct(
    output: options.OutputFolder,
    reads: options.ReadFiles = None,
    first: options.FirstMates = None,
    second: options.SecondMates = None,
    quality_offset: options.QualityOffset = None,
    method: Annotated[
        Method | None,
        typer.Option(
            help="By the k-mer graph, or by a vote of overlapping reads, which keeps minor variants. "
            "By default, kmer; long reads have their own."
        ),
    ] = None,
    k: options.KmerLength = None,
    threads: options.Threads = None,
    memory: options.Memory = None,
    tmp_dir: options.TmpDir = None,
    force: options.Force = False,
    quiet: options.Quiet = False,
) -> None:
    """Correct sequencing errors, and write each file again under its own name."""
    files, mates = options.read_inputs(reads, first, second)
    if k is not None and method is Method.OVERLAP:
        raise UsageError("-k goes with --method kmer.")
    with options.running(threads, memory=memory, tmp_dir=tmp_dir, quiet=quiet):
        from assemblyframe import strategies
        from assemblyframe.jobs.correcting import correct_files
        from assemblyframe.jobs.running import warn_if_past_limit

        strategy: strategies.CorrectionStrategy | None = None
        if method is Method.OVERLAP:
            strategy = strategies.OverlapVote()
        elif method is Method.KMER or k is not None:
            strategy = strategies.KmerCorrector(k=k)
        corrected = correct_files(files, mates, output, strategy, quality_offset=quality_offset, force=force)
        warn_if_past_limit()
    if not quiet:
        changed = corrected.steps[-1].parameters.get("corrected_bases")
        what = f"{len(corrected):,} reads" if changed is None else f"{changed:,} of {corrected.bases:,} bases"
        say(f"Corrected {what}. The reads are in {output}.")
