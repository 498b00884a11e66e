"""What `batch` costs on many small samples, beside the same assemblies in one warm process.

    python benchmarks/batch.py [--samples 96] [--length 20000] [--threads 2]

It also kills a batch halfway, and checks that the rerun does the rest and gives the same contigs.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from assemblyframe import ReadSet, settings, simulate


def cost(work: Callable[[], object]) -> tuple[float, float]:
    """Wall and CPU seconds, child processes included."""
    wall, cpu = time.perf_counter(), sum(os.times()[:4])
    work()
    return time.perf_counter() - wall, sum(os.times()[:4]) - cpu


def contigs(folder: Path) -> dict[str, bytes]:
    return {path.parent.name: path.read_bytes() for path in folder.glob("s*/contigs.fasta")}


def measure(work: Path, samples: int, length: int, threads: int) -> None:
    files = {f"s{seed}": simulate(length, seed=seed).write(work / f"reads{seed}") for seed in range(samples)}
    rows = [f"{name},{first},{second}\n" for name, (first, second) in files.items()]
    (work / "samples.csv").write_text("sample,fastq_1,fastq_2\n" + "".join(rows))
    batch = [
        sys.executable,
        "-m",
        "assemblyframe",
        "batch",
        str(work / "samples.csv"),
        "-t",
        str(threads),
        "-o",
    ]

    with settings(threads=threads):
        ReadSet.load(*files["s0"]).assemble().write(work / "warming")
        bare = cost(lambda: [ReadSet.load(*pair).assemble() for pair in files.values()])
        written = cost(
            lambda: [ReadSet.load(*f).assemble().write(work / "loop" / n) for n, f in files.items()]
        )
    whole = cost(lambda: subprocess.run([*batch, work / "whole", "--quiet"], check=True))
    again = cost(lambda: subprocess.run([*batch, work / "whole", "--quiet"], check=True))

    print("| run | wall s | CPU s | batch's wall time over this |\n|---|---|---|---|")
    for name, (wall, cpu) in {
        "a warm loop, writing nothing": bare,
        "a warm loop, writing each results folder": written,
        "`batch`, start-up included": whole,
    }.items():
        print(f"| {name} | {wall:.1f} | {cpu:.1f} | {whole[0] / wall:.2f} |")
    print(f"| `batch` again, with nothing to do | {again[0]:.1f} | {again[1]:.1f} | |")

    with subprocess.Popen([*batch, work / "killed"], stderr=subprocess.PIPE, text=True) as run:
        next(line for line in run.stderr or () if line.startswith(f"[{samples // 2}/"))
        run.kill()
    survivors = len(contigs(work / "killed"))
    said = subprocess.run([*batch, work / "killed"], check=True, capture_output=True, text=True).stderr
    if said.count("already done") != survivors or contigs(work / "killed") != contigs(work / "loop"):
        raise SystemExit("the rerun after the kill went wrong")
    print(f"\nKilled with {survivors} samples done; the rerun did the other {samples - survivors}, rightly.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=96)
    parser.add_argument("--length", type=int, default=20_000)
    parser.add_argument("--threads", type=int, default=2)
    with tempfile.TemporaryDirectory() as folder:
        measure(Path(folder), **vars(parser.parse_args()))
