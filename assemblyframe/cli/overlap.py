"""`assemblyframe overlap`."""

import enum
import os
from typing import TYPE_CHECKING, Annotated

import typer

from assemblyframe.cli import options
from assemblyframe.cli.messages import say
from assemblyframe.errors import UsageError

if TYPE_CHECKING:
    from assemblyframe.strategies import OverlapStrategy

_LARGE_INPUT = 1 << 26  # bytes


class Method(enum.StrEnum):
    HASH = "hash"
    PREFIX_TREE = "prefix-tree"
    PIGEONHOLE = "pigeonhole"
    PERMUTATION = "permutation"
    GAPPED = "gapped"
    CHAINED = "chained"


class Format(enum.StrEnum):
    GFA = "gfa"
    GFA2 = "gfa2"
    PAF = "paf"


def overlap(
    output: Annotated[
        str,
        typer.Option(
            "-o", "--output", metavar="FILE", help="OUT.gfa, OUT.gfa2 or OUT.paf; - is standard output."
        ),
    ],
    reads: options.ReadFiles = None,
    first: options.FirstMates = None,
    second: options.SecondMates = None,
    quality_offset: options.QualityOffset = None,
    method: Annotated[Method | None, typer.Option(help="By default, from the reads' errors.")] = None,
    min_overlap: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="By default, from the reads' length and depth.")
    ] = None,
    mismatches: Annotated[
        int | None,
        typer.Option(
            metavar="M", min=0, help="The most in an overlap, for prefix-tree, pigeonhole and permutation."
        ),
    ] = None,
    reduce: Annotated[
        bool, typer.Option("--reduce", help="Drop transitive overlaps: write the string graph.")
    ] = False,
    output_format: Annotated[
        Format | None, typer.Option("--format", help="By default, from the output's name.")
    ] = None,
    threads: options.Threads = None,
    memory: options.Memory = None,
    tmp_dir: options.TmpDir = None,
    scheduler: options.Scheduler = None,
    force: options.Force = False,
    quiet: options.Quiet = False,
) -> None:
    """Find the overlaps between reads, and write them as GFA or PAF."""
    files, mates = options.read_inputs(reads, first, second)
    output_format = output_format or options.format_of(output, Format)
    with options.running(threads, memory=memory, tmp_dir=tmp_dir, scheduler=scheduler, quiet=quiet):
        from assemblyframe.api.read_set import ReadSet
        from assemblyframe.api.seam.reads import warn_of_unused_long_reads
        from assemblyframe.formats.atomic import check_output
        from assemblyframe.formats.read_folders import mate_files, read_files
        from assemblyframe.jobs.running import warn_if_past_limit
        from assemblyframe.runtime.settings import using

        strategy = _strategy(method, mismatches)
        files, mates = read_files(files), mate_files(mates)
        inputs = [*files, *(file for pair in mates for file in pair)]
        check_output(output, force=force, inputs=inputs)
        with using(spill=_is_worth_spilling(method, inputs)):
            read_set = ReadSet.load(*files, mates=mates, quality_offset=quality_offset)
            warn_of_unused_long_reads(read_set.columns, "give them alone to find their overlaps")
            overlaps = read_set.index(strategy, min_overlap=min_overlap).overlaps()
            graph = overlaps.reduce() if reduce else overlaps
        del overlaps  # and with it the index, before the writing needs memory
        if output_format is Format.PAF:
            graph.to_paf(output)
        else:
            graph.to_gfa(output, version=2 if output_format is Format.GFA2 else 1)
        warn_if_past_limit()
    if not quiet:
        aside = f"{len(graph.columns.containments.reads):,} of {len(read_set):,} reads"
        say(f"Wrote {len(graph):,} overlaps to {output}; {aside} were set aside as copies or contained.")


def _is_worth_spilling(method: Method | None, inputs: list[str]) -> bool:
    """These methods search the bases alone, so a large input's names and qualities can wait on disk."""
    size = sum(os.path.getsize(file) for file in inputs if os.path.isfile(file))
    return method in (Method.HASH, Method.PREFIX_TREE, Method.PIGEONHOLE) and size > _LARGE_INPUT


def _strategy(method: Method | None, mismatches: int | None) -> "OverlapStrategy | None":
    from assemblyframe import strategies

    if method is None and mismatches is None:
        return None
    if method is Method.HASH or (method is None and mismatches == 0):
        if mismatches:
            raise UsageError("--method hash finds exact overlaps. For mismatches, use --method pigeonhole.")
        return strategies.IncrementalHash()
    if method in (Method.GAPPED, Method.CHAINED):
        if mismatches is not None:
            raise UsageError(
                f"--method {method} takes its limit on edits from the reads. Leave out --mismatches."
            )
        return strategies.Gapped() if method is Method.GAPPED else strategies.Chained()
    if method is Method.PERMUTATION:
        return strategies.Permutation(mismatches=mismatches)
    kind = strategies.PrefixTree if method is Method.PREFIX_TREE else strategies.Pigeonhole
    return kind() if mismatches is None else kind(mismatches=mismatches)
