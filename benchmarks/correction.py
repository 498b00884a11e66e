"""Count the substitutions that each corrector removes and adds, on reads that ART simulates from a genome.

    python benchmarks/correction.py GENOME.fasta [--depth 50] [--methods kmer overlap]

Needs `art_illumina`. Reads with a simulated insertion or deletion are corrected but not scored.
"""

import argparse
import re
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from assemblyframe import ReadSet
from assemblyframe import strategies as st

LENGTH = 150
CORRECTORS = {"kmer": st.KmerCorrector(), "overlap": st.OverlapVote()}
COMPLEMENT = str.maketrans("ACGT", "TGCA")


def simulate(genome: Path, depth: int, folder: Path) -> None:
    options = f"-q -na -p -ef -sam -ss HS25 -l {LENGTH} -f {depth} -m 400 -s 60 -rs 1 -o reads_".split()
    subprocess.run(
        ["art_illumina", "-i", genome.resolve(), *options], cwd=folder, check=True, capture_output=True
    )


def sam_records(path: Path):
    with path.open() as file:
        yield from (line.split("\t") for line in file if not line.startswith("@"))


def has_gap(cigar: str, read: str, truth: str) -> bool:
    """ART leaves some gaps out of the CIGAR; they show as more mismatches than it lists."""
    if "I" in cigar or "D" in cigar or len(read) != len(truth):
        return True
    return read != truth and sum(map(str.__ne__, read, truth)) != sum(map(int, re.findall(r"(\d+)X", cigar)))


def true_reads(folder: Path) -> list[str | None]:
    """What each read should spell, mates in turn; None for one with a gap."""
    truths = []
    for true, read in zip(
        sam_records(folder / "reads__errFree.sam"), sam_records(folder / "reads_.sam"), strict=True
    ):
        bases = true[9].translate(COMPLEMENT)[::-1] if int(true[1]) & 16 else true[9]
        truths.append(None if has_gap(read[5], read[9], true[9]) else bases)
    return truths


def wrong_bases(reads: ReadSet, truths: list[str | None]) -> set[tuple[int, int]]:
    wrong = set()
    for number, (read, truth) in enumerate(zip(reads, truths, strict=True)):
        if truth is not None and read != truth:
            ours, theirs = (np.frombuffer(text.encode(), np.uint8) for text in (read, truth))
            wrong.update((number, at) for at in np.flatnonzero(ours != theirs).tolist())
    return wrong


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("genome", type=Path)
    parser.add_argument("--depth", type=int, default=50)
    parser.add_argument("--methods", nargs="+", choices=CORRECTORS, default=list(CORRECTORS))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        simulate(arguments.genome, arguments.depth, folder)
        reads = ReadSet.load(mates=[(folder / "reads_1.fq", folder / "reads_2.fq")], lean=True)
        truths = true_reads(folder)
    before = wrong_bases(reads, truths)
    print(f"{len(reads):,} reads, {truths.count(None):,} with a gap; {len(before):,} substitutions\n")
    print("| method | removed | added | added per 1,000 removed | seconds |\n|---|---|---|---|---|")
    for method in arguments.methods:
        ReadSet.from_sequences(filter(None, truths[:1000])).correct(CORRECTORS[method])  # compiles
        started = time.perf_counter()
        corrected = reads.correct(CORRECTORS[method])
        seconds = time.perf_counter() - started
        after = wrong_bases(corrected, truths)
        removed, added = len(before - after), len(after - before)
        share, ratio = removed / len(before), 1000 * added / removed
        print(f"| {method} | {share:.2%} | {added} | {ratio:.2f} | {seconds:.1f} |")


if __name__ == "__main__":
    main()
