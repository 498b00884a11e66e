"""`assemblyframe warm-up`."""

import contextlib
import io
import logging
import os
import struct
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from assemblyframe.cli.messages import say
from assemblyframe.errors import OutputError, UsageError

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
        f"assemble {_MATES} -o given --graph out/assembly.gfa",
    ],
    "long reads": [
        "simulate -o deep --length 30000 --depth 20 --long-depth 30 --long-error-rate 0.02",
        "assemble --long deep/long.fq.gz -o long",
        "assemble deep/reads_1.fq.gz deep/reads_2.fq.gz --long deep/long.fq.gz -o both --recipe long-first",
        *(f"overlap deep/long.fq.gz -o chained.{ending}" for ending in ("paf", "gfa --reduce")),
        "correct deep/long.fq.gz -o by-long",
    ],
    **{
        f"the recipe {name}": [f"assemble {_MATES} -o {name} --recipe {name}"]
        for name in ("meta", "sanger", "light", "string-graph", "prefix-tree", "permutation", "greedy")
    },
    "check": [
        f"check out/contigs.fasta {_MATES} --reference reference.fasta -o checked",
        "check long/contigs.fasta --long deep/long.fq.gz -o checked-long",
    ],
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
    portable: Annotated[
        bool,
        typer.Option(
            "--portable", help="For nearly any processor of this kind, as an image or a package needs."
        ),
    ] = False,
    output: Annotated[
        Path | None,
        typer.Option(
            "-o",
            "--output",
            metavar="DIR",
            help="Where portable kernels go. By default, into the installed package.",
        ),
    ] = None,
) -> None:
    """Compile the kernels now, so that the first assembly starts at once."""
    if portable:
        raise typer.Exit(_warm_up_portably(everything, output))
    if output is not None:
        raise UsageError(
            "-o goes with --portable. To move this processor's kernels, set ASSEMBLYFRAME_CACHE."
        )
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


def _warm_up_portably(everything: bool, output: Path | None) -> int:
    """In a process of its own, since numba takes its target from the environment, once."""
    import subprocess

    from assemblyframe.formats.atomic import writing_to
    from assemblyframe.native import cache, processor, store

    if (level := processor.portable_machine()) is None:
        raise UsageError("portable kernels are built on Arm, or on an x86-64 processor that has AVX2.")
    if not store.numba_is_tested():
        newest = ".".join(map(str, store.TESTED_NUMBA[1]))
        raise UsageError(f"portable kernels need numba {newest} or older, not {cache.numba_version()}.")
    folder = (output or cache.PACKAGED_ROOT).absolute()
    with writing_to(folder):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    target = {"NUMBA_CPU_NAME": level.name, "NUMBA_CPU_FEATURES": "", "ASSEMBLYFRAME_CACHE": str(folder)}
    command = [sys.executable, "-P", "-m", "assemblyframe", "warm-up", *["--all"] * everything]
    return subprocess.run(command, env=os.environ | target, check=False).returncode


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
