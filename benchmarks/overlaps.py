"""Time and memory of the overlap strategies.

python benchmarks/overlaps.py mismatches [--reads 50000]
    Haj Rachid's table: random reads of 100 bases, overlaps of 30 or more, with 1, 2 and 3 mismatches.
    Both strands are searched, which is twice the paper's suffixes against twice its prefixes.
python benchmarks/overlaps.py exact GENOME.fasta [--depth 20]
    Ben-Bassat and Chor's experiment: the string graph of error-free reads of 100 bases, with overlaps of
    63 or more, beside Readjoiner. Needs `gt` (GenomeTools).
"""

import argparse
import os
import random
import shlex
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path
from typing import NamedTuple

LENGTH = 100
METHODS = ("pigeonhole", "prefix-tree", "permutation")
COMPLEMENT = bytes.maketrans(b"ACGT", b"TGCA")


class Cost(NamedTuple):
    wall: float
    cpu: float
    megabytes: float

    def __str__(self) -> str:
        return f"{self.wall:.1f} | {self.cpu:.1f} | {self.megabytes:.0f}"


def measure(command: str, folder: Path) -> Cost:
    started = time.perf_counter()
    process = subprocess.Popen(command, shell=True, cwd=folder, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {command}")
    return Cost(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)


def ours(reads: str, options: str, threads: int) -> str:
    program = f"{shlex.quote(sys.executable)} -m assemblyframe"
    return f"{program} overlap {reads} {options} -t {threads} -q --force -o out.gfa"


def write_reads(folder: Path, reads) -> None:
    """`reads.fa`, and `few.fa`, on which the kernels are compiled before the clock starts."""
    with (folder / "reads.fa").open("wb") as everything, (folder / "few.fa").open("wb") as few:
        for number, read in enumerate(reads):
            everything.write(b">r%d\n%s\n" % (number, read))
            if number < 200:
                few.write(b">r%d\n%s\n>s%d\n%sA\n" % (number, read, number, read[5:] + read[:4]))


def line_counts(path: Path) -> Counter:
    with path.open("rb") as file:
        return Counter(line[:1].decode() for line in file)


def mismatches(arguments: argparse.Namespace, folder: Path) -> None:
    rng = random.Random(1)
    write_reads(folder, (bytes(rng.choices(b"ACGT", k=LENGTH)) for _ in range(arguments.reads)))
    print("| method | mismatches | wall s | CPU s | MB | MB above start-up | overlaps |\n" + "|---" * 7 + "|")
    for method, count in [("hash", 0), *((method, count) for method in METHODS for count in (1, 2, 3))]:
        options = f"--method {method} --mismatches {count} --min-overlap 30"
        for _ in range(2):
            idle = measure(ours("few.fa", options, arguments.threads), folder)
        cost = measure(ours("reads.fa", options, arguments.threads), folder)
        found = line_counts(folder / "out.gfa")["L"]
        print(
            f"| {method} | {count} | {cost} | {cost.megabytes - idle.megabytes:.0f} | {found} |", flush=True
        )


def error_free_reads(genome: Path, depth: int):
    records = genome.read_bytes().split(b">")[1:]
    bases, rng = (
        b"N".join(b"".join(record.split(b"\n", 1)[1].split()) for record in records).upper(),
        random.Random(1),
    )
    for _ in range(len(bases) * depth // LENGTH):
        start = rng.randrange(len(bases) - LENGTH + 1)
        read = bases[start : start + LENGTH]
        if not read.translate(None, b"ACGT"):
            yield read.translate(COMPLEMENT)[::-1] if rng.getrandbits(1) else read


def exact(arguments: argparse.Namespace, folder: Path) -> None:
    write_reads(folder, error_free_reads(arguments.genome, arguments.depth))
    options, gt = "--method hash --min-overlap 63 --reduce", f"gt -j {arguments.threads} readjoiner"
    measure(ours("few.fa", options, arguments.threads), folder)
    commands = {
        "Readjoiner": f"{gt} prefilter -readset out -db reads.fa && {gt} overlap -readset out -l 63 && "
        f"{gt} gfa -1 -readset out -spmfiles {arguments.threads}",
        "assemblyframe": ours("reads.fa", options, arguments.threads),
    }
    print("| tool | wall s | CPU s | MB | wall, of Readjoiner's | reads | edges |\n" + "|---" * 7 + "|")
    costs = {}
    for tool, command in commands.items():
        costs[tool], lines = measure(command, folder), line_counts(folder / "out.gfa")
        ratio = costs[tool].wall / costs["Readjoiner"].wall
        print(f"| {tool} | {costs[tool]} | {ratio:.2f} | {lines['S']:,} | {lines['L']:,} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    tables = parser.add_subparsers(required=True)
    for table in mismatches, exact:
        options = tables.add_parser(table.__name__)
        options.add_argument("--threads", type=int, default=2)
        options.set_defaults(table=table)
    tables.choices["mismatches"].add_argument("--reads", type=int, default=50_000)
    tables.choices["exact"].add_argument("genome", type=Path)
    tables.choices["exact"].add_argument("--depth", type=int, default=20)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        arguments.table(arguments, Path(folder))


if __name__ == "__main__":
    main()
