"""Options that several commands share."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterator, Mapping
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

import typer

from assemblyframe.cli import memory_guard
from assemblyframe.cli.messages import say, showing_log
from assemblyframe.errors import UsageError

if TYPE_CHECKING:
    from assemblyframe.report.gate import Limits

FAILED_CHECK = 3  # an exit status of its own, since the results are whole
Format = TypeVar("Format", bound=StrEnum)
_OTHER_ENDINGS = {"gfa1": "gfa", "fa": "fasta", "fna": "fasta", "fas": "fasta"}
ReadFiles = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="READS",
        help="FASTQ, FASTA, BAM, SAM, CRAM or AB1 files, compressed or not, or folders of them; "
        "- is standard input. Reads are paired when their names say so.",
        show_default=False,
    ),
]
FirstMates = Annotated[
    list[str] | None,
    typer.Option("-1", metavar="R1", help="First mates. Repeat for lanes and libraries."),
]
SecondMates = Annotated[
    list[str] | None,
    typer.Option("-2", metavar="R2", help="Second mates, one file for each -1."),
]
LongFiles = Annotated[
    list[str] | None,
    typer.Option(
        "--long",
        metavar="FILE|DIR",
        help="Nanopore or PacBio reads, alone or with short reads. Repeat for more.",
    ),
]
Ploidy = Annotated[
    int | None,
    typer.Option(
        metavar="1|2",
        min=1,
        max=2,
        help="2 folds a diploid's haplotypes into one. By default, from the reads.",
    ),
]
QualityOffset = Annotated[
    int | None,
    typer.Option(metavar="33|64", help="The Phred offset, where it cannot be detected."),
]
Recipe = Annotated[
    str,
    typer.Option(
        metavar="NAME|FILE",
        help="auto, isolate, meta, long, long-first, string-graph, prefix-tree, light, permutation, "
        "greedy, sanger, or a TOML file.",
    ),
]
Plugins = Annotated[
    list[Path] | None,
    typer.Option(
        "--plugin", metavar="FILE.py", help="Run this file, whose strategies a recipe file may name."
    ),
]
KmerLength = Annotated[
    int | None,
    typer.Option("-k", metavar="K", help="The k-mer length. By default, from the reads."),
]
MinLength = Annotated[
    int | None,
    typer.Option(metavar="N", min=0, help="The shortest contig to report.", show_default="200"),
]
Bait = Annotated[
    str | None,
    typer.Option(metavar="FASTA", help="Assemble only what grows from these sequences."),
]
BaitDistance = Annotated[
    int | None,
    typer.Option(metavar="N", min=0, help="Grow at most about N bases from the baits."),
]
ReadTable = Annotated[
    bool, typer.Option("--read-table", help="Also write where each read lies, and the unused reads.")
]
Prefix = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="Name the contigs NAME_1 and so on. {sample} stands for the sample's name."
    ),
]
Start = Annotated[
    str | None,
    typer.Option(
        metavar="FASTA", help="Start each circle at the first of these genes or proteins that it has."
    ),
]
Submission = Annotated[
    bool, typer.Option("--submission", help="Also write the files that NCBI and ENA take.")
]
Bam = Annotated[bool, typer.Option("--bam", help="Also write the reads' alignments to the contigs.")]
MinDepth = Annotated[
    float | None, typer.Option(metavar="X", min=0, help="Fail a sample whose genome was read less deeply.")
]
ExpectSize = Annotated[
    str | None,
    typer.Option(
        metavar="BASES", help="The genome's size, such as 4.6M. A sample far from it warns or fails."
    ),
]
Strict = Annotated[bool, typer.Option("--strict", help="Exit with status 3 if a verdict is fail.")]
OutputFolder = Annotated[
    Path, typer.Option("-o", "--output", metavar="DIR", help="The folder for the results.")
]
Force = Annotated[bool, typer.Option("--force", help="Replace earlier results.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Show only warnings and errors.")]
Threads = Annotated[
    int | None,
    typer.Option("--threads", "-t", metavar="N", min=1, help="By default, all usable cores."),
]
Memory = Annotated[
    float | None,
    typer.Option(
        metavar="GB", help="Stay under this, or stop and say what is needed. By default, all usable memory."
    ),
]
TmpDir = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Where to spill. With --scheduler, the workers must see it."),
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Spread the work over this Dask scheduler's workers."),
]


def read_inputs(
    files: list[str] | None,
    first: list[str] | None = None,
    second: list[str] | None = None,
    *,
    long: list[str] | None = None,
) -> tuple[tuple[str, ...], tuple[tuple[str, str], ...]]:
    """The positional files, and the pairs of `-1` and `-2` files."""
    files, first, second = files or [], first or [], second or []
    if len(first) != len(second):
        raise UsageError(f"each -1 needs its -2, but there are {len(first)} of -1 and {len(second)} of -2.")
    if not files and not first and not long:
        raise UsageError("no reads were given. Name their files, or use -1 and -2.")
    return tuple(files), tuple(zip(first, second, strict=True))


def limits(min_depth: float | None, expect_size: str | None) -> Limits:
    from assemblyframe.formats.text import size_in_bases
    from assemblyframe.report.gate import Limits

    size = None if expect_size is None else size_in_bases(expect_size)
    if expect_size is not None and size is None:
        raise UsageError(
            f"--expect-size takes a number of bases, such as 4600000 or 4.6M, not {expect_size}."
        )
    return Limits(min_depth, size)


def has_failed(summary: Mapping[str, Any]) -> bool:
    return bool(summary.get("check", {}).get("verdict") == "fail")


def exit_if_failed(summary: Mapping[str, Any], strict: bool) -> None:
    """For `--strict`, once the results are written."""
    if strict and has_failed(summary):
        say(f"Error: the verdict is fail. {' '.join(summary['check']['reasons'])}")
        raise typer.Exit(FAILED_CHECK)


def format_of(output: str, formats: type[Format]) -> Format:
    """The format that an output's name asks for. Standard output gets the first."""
    suffix = Path(output).suffix.lower().removeprefix(".")
    named = [one for one in formats if output == "-" or one == _OTHER_ENDINGS.get(suffix, suffix)]
    if not named:
        endings = ", ".join(f".{one}" for one in formats)
        raise UsageError(f"the name {output} does not tell the format. End it in {endings}; or add --format.")
    return named[0]


@contextlib.contextmanager
def running(
    threads: int | None = None,
    *,
    memory: float | None = None,
    tmp_dir: Path | None = None,
    scheduler: str | None = None,
    quiet: bool = False,
) -> Iterator[None]:
    """Apply the shared options, and show the log and the progress, for the length of a command."""
    from assemblyframe.jobs.running import settings
    from assemblyframe.runtime.settings import current_settings

    bar = not quiet and sys.stderr is not None and sys.stderr.isatty()
    with (
        showing_log(quiet),
        _client_of(scheduler) as client,
        settings(threads=threads, memory=memory, tmp_dir=tmp_dir, client=client, progress=bar),
    ):
        if (guard := current_settings().guard) is not None:
            guard.stop = memory_guard.stop
        yield


def _client_of(scheduler: str | None) -> contextlib.AbstractContextManager[object]:
    if scheduler is None:
        return contextlib.nullcontext()
    from assemblyframe.jobs.cluster import connected

    return connected(scheduler)
