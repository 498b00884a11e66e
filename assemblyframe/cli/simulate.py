"""`assemblyframe simulate`."""

from pathlib import Path
from typing import Annotated

import typer

from assemblyframe.cli import options
from assemblyframe.cli.messages import say


def simulate(
    output: options.OutputFolder,
    length: Annotated[int, typer.Option(metavar="N", help="The made-up chromosome's length.")] = 100_000,
    reference: Annotated[
        Path | None, typer.Option(metavar="FASTA", help="Draw reads from this file instead.")
    ] = None,
    region: Annotated[
        str | None, typer.Option(metavar="NAME[:FIRST-LAST]", help="Use only this part of the reference.")
    ] = None,
    depth: Annotated[
        float, typer.Option(metavar="X", help="The short reads' depth; 0 for long reads alone.")
    ] = 40,
    read_length: Annotated[int, typer.Option(metavar="N", help="The length of each read.")] = 150,
    single: Annotated[bool, typer.Option("--single", help="Make single reads, not pairs.")] = False,
    insert: Annotated[int, typer.Option(metavar="N", help="The mean length of a fragment.")] = 400,
    error_rate: Annotated[float, typer.Option(metavar="RATE", help="Substitutions per base.")] = 0.003,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same reads.")] = 1,
    long_depth: Annotated[float, typer.Option(metavar="X", help="Also make long reads, at this depth.")] = 0,
    long_error_rate: Annotated[
        float, typer.Option(metavar="RATE", help="Errors per base of a long read, with indels.")
    ] = 0.05,
    mate_pair_insert: Annotated[
        int | None, typer.Option(metavar="N", help="Also make outward mate pairs, about this far apart.")
    ] = None,
    force: options.Force = False,
) -> None:
    """Make reads from a made-up genome with repeats and a plasmid, or from your FASTA."""
    with options.running():
        from assemblyframe.api import simulation

        made = simulation.simulate(
            length,
            reference=reference,
            region=region,
            depth=depth,
            read_length=read_length,
            paired=not single,
            insert=insert,
            error_rate=error_rate,
            seed=seed,
            long_depth=long_depth,
            long_error_rate=long_error_rate,
            mate_pair_insert=mate_pair_insert,
        )
        files = made.write(output, force=force)
    say(f"Wrote {', '.join(map(str, files))}, from {output / 'reference.fasta'}.")
