"""One large genome: time, memory, disk and contiguity.

    python benchmarks/gigabase.py [--megabases 1200] [--depth 20] [--memory 20] [--keep FOLDER]

The genome is made up, with repeat families, microsatellites and segmental duplications. Its 2x150 reads are
piped to the command, since they would fill 50 GB, so their making shares the cores with loading.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numba
import numpy as np
import pyfaidx
from numpy.typing import NDArray

Array = NDArray[Any]

CHROMOSOMES = 12
FAMILIES, REPEAT_SHARE = 200, 0.1  # about a bird's
DUPLICATED_SHARE, BASES_PER_MICROSATELLITE = 0.01, 20_000
READ_LENGTH, INSERT, INSERT_SPREAD, ERROR_RATE = 150, 400, 40, 0.002
PAIRS_AT_ONCE = 1 << 14
MARKER_LENGTH, ONE_MARKER_IN, TOLERANCE = 32, 256, 1000  # QUAST's misassembly is also a shift of over 1 kb
LETTERS = np.frombuffer(b"ACGT", np.uint8)


def diverged(bases: Array, share: float, rng: np.random.Generator) -> Array:
    copy = bases.copy() if rng.random() < 0.5 else 3 - bases[::-1]
    places = rng.integers(0, len(copy), rng.binomial(len(copy), share))
    copy[places] = (copy[places] + rng.integers(1, 4, len(places))) % 4
    return copy


def make_genome(length: int, rng: np.random.Generator) -> Array:
    genome = rng.integers(0, 4, length, np.uint8)

    def put(bases: Array) -> int:
        start = rng.integers(0, length - len(bases))
        genome[start : start + len(bases)] = bases
        return len(bases)

    shares = rng.lognormal(0, 1.5, FAMILIES)
    for share in shares / shares.sum():
        family, age = rng.integers(0, 4, rng.choice([300, 1000, 6000]), np.uint8), rng.uniform(0.01, 0.2)
        left = share * REPEAT_SHARE * length
        while left > 0:  # most copies are cut short at one end, as retroposons are
            left -= put(diverged(family[-rng.integers(100, len(family) + 1) :], age, rng))
    for _ in range(length // BASES_PER_MICROSATELLITE):
        put(np.resize(rng.integers(0, 4, rng.integers(1, 7), np.uint8), rng.integers(15, 80)))
    left = DUPLICATED_SHARE * length
    while left > 0:
        start = rng.integers(0, length - 50_000)
        left -= put(
            diverged(genome[start : start + rng.integers(2000, 50_000)], rng.uniform(0.005, 0.05), rng)
        )
    return genome


@numba.njit(nogil=True)
def _write_pairs(genome: Array, starts: Array, ends: Array, first: int, lines: Array) -> None:
    for pair in range(len(starts)):
        for mate in range(2):
            line, number = lines[2 * pair + mate], first + pair
            for digit in range(10, 0, -1):
                line[digit], number = 48 + number % 10, number // 10
            bases = line[14 : 14 + READ_LENGTH]
            if mate == pair % 2:
                for i in range(READ_LENGTH):
                    bases[i] = LETTERS[genome[starts[pair] + i]]
            else:
                for i in range(READ_LENGTH):
                    bases[i] = LETTERS[3 - genome[ends[pair] - 1 - i]]


def reads_of(genome: Array, depth: float, rng: np.random.Generator) -> Iterator[Array]:
    """Interleaved FASTQ, a block at a time. Errors have lower qualities, but for a tenth of them."""
    record = b"@0000000000/%d\n" + b"N" * READ_LENGTH + b"\n+\n" + b"F" * READ_LENGTH + b"\n"
    blank = np.tile(np.frombuffer(record % 1 + record % 2, np.uint8), PAIRS_AT_ONCE)
    chromosome = len(genome) // CHROMOSOMES
    for first in range(0, int(depth * len(genome) / 2 / READ_LENGTH), PAIRS_AT_ONCE):
        inserts = rng.normal(INSERT, INSERT_SPREAD, PAIRS_AT_ONCE).astype(np.int64).clip(READ_LENGTH)
        starts = chromosome * rng.integers(0, CHROMOSOMES, PAIRS_AT_ONCE) + rng.integers(
            0, chromosome - inserts
        )
        lines = blank.copy().reshape(2 * PAIRS_AT_ONCE, -1)
        _write_pairs(genome, starts, starts + inserts, first, lines)
        errors = rng.binomial(len(lines) * READ_LENGTH, ERROR_RATE * 4 / 3)
        rows, columns = rng.integers(0, len(lines), errors), 14 + rng.integers(0, READ_LENGTH, errors)
        lines[rows, columns] = rng.choice(LETTERS, errors)
        lines[rows, columns + READ_LENGTH + 3] = rng.choice(list(b",:F"), errors, p=[0.6, 0.3, 0.1])
        yield lines


@numba.njit
def _markers(bases: Array) -> tuple[Array, Array]:
    """A sample of canonical k-mers, and their middles, negated where the k-mer is the reverse strand's."""
    kmers = np.empty(2 * len(bases) // ONE_MARKER_IN + 100, np.uint64)
    places, count = np.empty(len(kmers), np.int64), 0
    forward = backward = np.uint64(0)
    for i in range(len(bases)):
        forward = forward << np.uint64(2) | np.uint64(bases[i])
        backward = backward >> np.uint64(2) | np.uint64(3 - bases[i]) << np.uint64(62)
        kmer = min(forward, backward)
        sampled = (kmer * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(40)) % np.uint64(ONE_MARKER_IN) == 1
        if sampled and i >= MARKER_LENGTH and count < len(kmers):
            kmers[count], places[count] = kmer, (i - MARKER_LENGTH // 2) * (1 if kmer == forward else -1)
            count += 1
    return kmers[:count], places[:count]


def score(genome: Array, contigs: Path) -> dict[str, str]:
    """Place contigs by k-mers that the genome has once. Aligning them would take longer than the assembly."""
    kmers, places = _markers(genome)
    kmers, firsts, counts = np.unique(kmers, return_index=True, return_counts=True)
    kmers, places = kmers[counts == 1], places[firsts[counts == 1]]
    codes, found, blocks, wrong = np.zeros(256, np.uint8), np.zeros(len(kmers), bool), [], 0
    codes[LETTERS] = range(4)
    for contig in pyfaidx.Fasta(str(contigs), as_raw=True):
        own, offsets = _markers(codes[np.frombuffer(contig[:].encode(), np.uint8)])
        rows = np.searchsorted(kmers, own).clip(max=len(kmers) - 1)
        offsets, rows = offsets[kmers[rows] == own], rows[kmers[rows] == own]
        found[rows] = True
        diagonals = (places[rows] - offsets) * np.sign(offsets)
        # A lone marker elsewhere is one base of another copy of a repeat, not a join.
        close = np.abs(np.diff(diagonals)) <= TOLERANCE
        kept = np.flatnonzero(close[1:] & close[:-1])
        cuts = np.abs(offsets[kept[1:]][np.abs(np.diff(diagonals[kept])) > TOLERANCE])
        blocks += np.diff([0, *cuts, len(contig)]).tolist()
        wrong += len(cuts)
    return {
        "auNGA": f"{sum(block**2 for block in blocks) / len(genome):,.0f}",
        "unique k-mers found, %": f"{100 * found.mean():.2f}",
        "misassemblies": str(wrong),
    }


def measure(given: argparse.Namespace, work: Path) -> None:
    product, rng = [sys.executable, "-m", "assemblyframe"], np.random.default_rng(given.seed)
    subprocess.run([*product, "warm-up"], check=True)
    genome, free, done = make_genome(given.megabases * 10**6, rng), [], threading.Event()

    def watch_disk() -> None:
        while not done.wait(1):
            free.append(shutil.disk_usage(work).free)

    free.append(shutil.disk_usage(work).free)
    threading.Thread(target=watch_disk, daemon=True).start()
    options = ["-o", work / "out", "--tmp-dir", work, "--memory", given.memory, "--threads", given.threads]
    before = os.times()
    with subprocess.Popen([*product, "assemble", "-", *map(str, options)], stdin=subprocess.PIPE) as process:
        assert process.stdin is not None
        for lines in reads_of(genome, given.depth, rng):
            process.stdin.write(lines.data)
    after = os.times()
    done.set()
    if process.returncode:
        raise SystemExit(process.returncode)
    summary = json.loads((work / "out/summary.json").read_text())
    figures = {
        "reads, Gb": f"{summary['reads']['bases'] / 1e9:.1f}",
        "wall s": f"{after.elapsed - before.elapsed:,.0f}",
        "CPU s": f"{sum(after[2:4]) - sum(before[2:4]):,.0f}",
        "peak MB": f"{summary['run']['peak_memory'] / 1e6:,.0f}",
        "disk GB": f"{(free[0] - min(free)) / 1e9:.1f}",
        **score(genome, work / "out/contigs.fasta"),
    }
    print(f"| {' | '.join(figures)} |\n{'|---' * len(figures)}|\n| {' | '.join(figures.values())} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--megabases", type=int, default=1200)
    parser.add_argument("--depth", type=float, default=20)
    parser.add_argument("--memory", type=float, default=20, help="in GB")
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="a new folder for temporary files and results")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if arguments.keep:
            arguments.keep.mkdir(parents=True)
        measure(arguments, arguments.keep or Path(scratch))
