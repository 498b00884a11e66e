"""Time and memory for each gigabase of reads and each megabase of genome.

    python benchmarks/scaling.py [--threads 2]

Three simulated sets differ in genome and depth, which separates the fixed cost and the two rates.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from assemblyframe import simulate

SETS = ((4, 30), (4, 120), (16, 30))  # megabases of genome, and depth
TIGHT_LIMIT_GB = 0.7


def run(files: list[Path], output: Path, *options: object) -> tuple[float, float, float]:
    """Gigabases of reads, wall seconds, and the peak in MB."""
    command = [sys.executable, "-m", "assemblyframe", "assemble", *files, "-o", output, "--force", "--quiet"]
    started = time.perf_counter()
    subprocess.run([str(word) for word in (*command, *options)], check=True)
    seconds, summary = time.perf_counter() - started, json.loads((output / "summary.json").read_text())
    return summary["reads"]["bases"] / 1e9, seconds, summary["run"]["peak_memory"] / 1e6


def measure(work: Path, threads: int) -> None:
    subprocess.run([sys.executable, "-m", "assemblyframe", "warm-up"], check=True)
    sizes, costs = [], []
    print(f"| genome Mb | reads Gb | wall s | peak MB | wall s, `--memory {TIGHT_LIMIT_GB}` | peak MB |")
    print("|---" * 6 + "|")
    for megabases, depth in SETS:
        files = simulate(megabases * 10**6, depth=depth).write(work, force=True)
        gigabases, *free = run(files, work / "free", "--threads", threads)
        _, *tight = run(files, work / "tight", "--threads", threads, "--memory", TIGHT_LIMIT_GB)
        if (work / "free/contigs.fasta").read_bytes() != (work / "tight/contigs.fasta").read_bytes():
            raise SystemExit("the memory limit changed the contigs")
        sizes.append((1, gigabases, megabases))
        costs.append((*free, *tight))
        print(f"| {megabases} | {gigabases:.2f} | " + " | ".join(f"{cost:.1f}" for cost in costs[-1]) + " |")
    rates = np.linalg.solve(sizes, costs)
    for name, row in zip(("fixed", "each Gb of reads", "each Mb of genome"), rates, strict=True):
        print(f"| {name} | | " + " | ".join(f"{rate:.2f}" for rate in row) + " |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--threads", type=int, default=2)
    with tempfile.TemporaryDirectory() as folder:
        measure(Path(folder), parser.parse_args().threads)
