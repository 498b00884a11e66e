"""`assemblyframe warm-up`."""

import contextlib
import io
import tempfile
import time
from typing import Annotated

import typer

from assemblyframe.cli.messages import say
from assemblyframe.core.errors import OutputError

# Small jobs that call what real ones call. At this depth there are gaps to close, and errors to clean away.
_MATES = "reads_1.fq.gz reads_2.fq.gz"
_DEFAULT = {
    "the default recipe": [
        "simulate -o . --length 20000 --depth 10 --error-rate 0.01",
        f"assemble {_MATES} -o out",
    ],
}
_OTHERS = {
    "its options": [
        f"assemble {_MATES} -o long-k -k 41 --read-table",
        f"assemble {_MATES} -o baited --bait out/contigs.fasta",
        "assemble reads_1.fq.gz out/contigs.fasta -o mixed",
    ],
    **{
        f"the recipe {name}": [f"assemble {_MATES} -o {name} --recipe {name}"]
        for name in ("sanger", "light", "string-graph", "permutation", "greedy")
    },
    "correct": [f"correct {_MATES} -o by-{method} --method {method}" for method in ("kmer", "overlap")],
    "overlap": [
        f"overlap {_MATES} -o {method}.{ending} --method {method}"
        for method in ("hash", "prefix-tree", "pigeonhole", "permutation", "gapped")
        for ending in ("paf", "gfa --reduce", "gfa2")
    ],
    "graph and stats": [
        *(f"graph hash.gfa --simplify -o clean.{ending}" for ending in ("gfa2", "svg", "fasta --contigs")),
        "stats clean.gfa2 clean.fasta reads_1.fq.gz",
    ],
}


def warm_up(
    everything: Annotated[
        bool, typer.Option("--all", help="Every recipe and command, not only the default.")
    ] = False,
) -> None:
    """Compile the kernels now, so that the first assembly starts at once."""
    from assemblyframe.cli.app import run
    from assemblyframe.jobs.running import unlogged
    from assemblyframe.native.cache import cache_root

    if cache_root() is None:
        raise OutputError("no folder for compiled kernels can be written. Set ASSEMBLYFRAME_CACHE to one.")
    say("Compiling whatever is not compiled yet, which can take some minutes.")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), unlogged():
        for name, commands in (_DEFAULT | _OTHERS if everything else _DEFAULT).items():
            started = time.perf_counter()
            for command in commands:
                said = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True)
                with contextlib.redirect_stdout(said), contextlib.redirect_stderr(said):
                    status = run(command.split())
                if status:
                    said.seek(0)
                    say(said.read().strip())
                    raise typer.Exit(status)
            say(f"Ready: {name} ({time.perf_counter() - started:.0f} s)")
    say(f"The compiled kernels are in {cache_root()}.")
