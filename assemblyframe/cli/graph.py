"""`assemblyframe graph`."""

from enum import StrEnum
from typing import Annotated

import typer

from assemblyframe.cli import options
from assemblyframe.cli.messages import say
from assemblyframe.errors import UsageError


class Format(StrEnum):
    GFA = "gfa"
    GFA2 = "gfa2"
    FASTA = "fasta"
    SVG = "svg"


def graph(
    source: Annotated[
        str, typer.Argument(metavar="GFA", help="GFA 1 or 2, compressed or not; - is standard input.")
    ],
    output: Annotated[
        str,
        typer.Option(
            "-o", "--output", metavar="FILE", help="A .gfa, .gfa2, .fasta or .svg file; - is standard output."
        ),
    ],
    output_format: Annotated[
        Format | None,
        typer.Option("--format", case_sensitive=False, help="By default, from the output's name."),
    ] = None,
    simplify: Annotated[
        bool, typer.Option("--simplify", help="Remove tips, bubbles and false links, and merge chains.")
    ] = False,
    contigs: Annotated[
        bool,
        typer.Option(
            "--contigs", help="Finish as `assemble` does: cut circles, then order and name contigs."
        ),
    ] = False,
    min_length: Annotated[
        int | None, typer.Option(metavar="N", min=0, help="With --contigs, the shortest.", show_default="200")
    ] = None,
    around: Annotated[
        str | None, typer.Option(metavar="NAME", help="In a picture, show only this segment's neighbourhood.")
    ] = None,
    distance: Annotated[
        int, typer.Option(metavar="N", min=0, help="With --around, how many links away.")
    ] = 2,
    threads: options.Threads = None,
    force: options.Force = False,
    quiet: options.Quiet = False,
) -> None:
    """Convert, simplify or draw an assembly graph."""
    output_format = output_format or options.format_of(output, Format)
    if around is not None and output_format is not Format.SVG:
        raise UsageError("--around chooses what a picture shows. End the output's name in .svg.")
    if min_length is not None and not contigs:
        raise UsageError("--min-length applies to contigs. Add --contigs.")
    with options.running(threads, quiet=quiet):
        from assemblyframe.api.assembly import DEFAULT_MIN_LENGTH, Assembly
        from assemblyframe.api.assembly_graph import AssemblyGraph
        from assemblyframe.core.steps import warn
        from assemblyframe.formats.atomic import check_output, write_text
        from assemblyframe.report.wording import counted

        check_output(output, force=force, inputs=[source])
        loaded = AssemblyGraph.from_gfa(source)
        cleaned = loaded.simplify() if simplify else loaded
        least = DEFAULT_MIN_LENGTH if min_length is None else min_length
        result = cleaned.contigs(min_length=least) if contigs else cleaned
        if isinstance(result, Assembly) and result.set_aside and output_format is Format.FASTA:
            few = counted(len(result.set_aside), "short contig")
            warn(f"Left out: {few} of far lower coverage. Without --contigs, every segment is written.")
        if output_format is Format.SVG:
            write_text(output, [result.plot(around=around, distance=distance).svg, "\n"])
        elif output_format is Format.FASTA:
            result.to_fasta(output)
        else:
            result.to_gfa(output, version=2 if output_format is Format.GFA2 else 1)
    if not quiet:
        made = counted(len(result), "contig" if contigs else "segment")
        say(f"Wrote {made} to {'standard output' if output == '-' else output}.")
