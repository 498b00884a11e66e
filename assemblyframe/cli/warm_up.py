"""`assemblyframe warm-up`."""

import contextlib
import io
import logging
import struct
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from assemblyframe.cli.messages import say
from assemblyframe.errors import OutputError

# Small jobs that call what real ones call. At this depth there are gaps to close, and errors to clean away.
_MATES = "reads_1.fq.gz reads_2.fq.gz"
_DEFAULT = {
    "the default recipe": [
        "simulate -o . --length 20000 --depth 10 --error-rate 0.01 --mate-pair-insert 4000 --long-depth 8",
        f"assemble {_MATES} -o out",
        f"assemble {_MATES} jumps_1.fq.gz jumps_2.fq.gz -o jumps",
    ],
}
_OTHERS = {
    "its options": [
        f"assemble {_MATES} -o hybrid --long long.fq.gz",
        f"assemble {_MATES} -o diploid --ploidy 2",
        f"assemble {_MATES} -o long-k -k 41 --read-table",
        f"assemble {_MATES} -o baited --bait out/contigs.fasta",
        "assemble reads_1.fq.gz out/contigs.fasta -o mixed",
    ],
    **{
        f"the recipe {name}": [f"assemble {_MATES} -o {name} --recipe {name}"]
        for name in ("meta", "sanger", "light", "string-graph", "prefix-tree", "permutation", "greedy")
    },
    "correct": [f"correct {_MATES} -o by-{method} --method {method}" for method in ("kmer", "overlap")],
    "overlap": [
        f"overlap {_MATES} -o {method}.{ending} --method {method}"
        for method in ("hash", "prefix-tree", "pigeonhole", "permutation", "gapped")
        for ending in ("paf", "gfa --reduce", "gfa2")
    ],
    "graph and stats": [
        *(f"graph hash.gfa --simplify -o clean.{ending}" for ending in ("gfa2", "svg", "fasta --contigs")),
        "stats clean.gfa2 clean.fasta reads_1.fq.gz reads.bam",
    ],
}


def warm_up(
    context: typer.Context,
    everything: Annotated[
        bool, typer.Option("--all", help="Every recipe and command, not only the default.")
    ] = False,
) -> None:
    """Compile the kernels now, so that the first assembly starts at once."""
    from assemblyframe.jobs.running import unlogged
    from assemblyframe.native.cache import cache_root

    if cache_root() is None:
        raise OutputError("no folder for compiled kernels can be written. Set ASSEMBLYFRAME_CACHE to one.")
    app = context.find_root().command
    say("Compiling whatever is not compiled yet, which can take some minutes.")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder), unlogged(), _showing_progress():
        Path("reads.bam").write_bytes(_least_bam())
        for name, commands in (_DEFAULT | _OTHERS if everything else _DEFAULT).items():
            started = time.perf_counter()
            for command in commands:
                unheard = io.TextIOWrapper(io.BytesIO(), "utf-8")
                with contextlib.redirect_stdout(unheard), contextlib.redirect_stderr(unheard):
                    status = app.main(command.split(), "assemblyframe", standalone_mode=False)
                if status:
                    raise typer.Exit(status)
            say(f"Ready: {name} ({time.perf_counter() - started:.0f} s)")
    say(f"The compiled kernels are in {cache_root()}.")


@contextlib.contextmanager
def _showing_progress() -> Iterator[None]:
    """Let the compiler's counts through to the real standard error, while the jobs are silenced."""
    log, handler = logging.getLogger("assemblyframe.compiling"), logging.StreamHandler(sys.stderr)
    handler.addFilter(lambda record: record.levelno == logging.INFO)
    log.addHandler(handler)
    try:
        yield
    finally:
        log.removeHandler(handler)


def _least_bam() -> bytes:
    """No header, and one unmapped read of two bases."""
    unmapped, name, bases, scores = 4, b"a\0", b"\x12", b"\x1e\x1e"
    fixed = struct.pack("<iiBBHHHiiii", -1, -1, len(name), 0, 0, 0, unmapped, len(scores), -1, -1, 0)
    record = fixed + name + bases + scores
    return b"BAM\1" + struct.pack("<iii", 0, 0, len(record)) + record
