"""Count the substitutions that each corrector removes and adds, on reads that ART simulates from a genome.

    python benchmarks/correction.py GENOME.fasta [--depth 50] [--methods kmer overlap]

Needs `art_illumina`. Reads with a simulated insertion or deletion are corrected but not scored.
"""

import argparse
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from assemblyframe import ReadSet
from assemblyframe import strategies as st
from assemblyframe.native.packed import CODE_OF_LETTER, unpack_codes

LENGTH = 150
MOST_SUBSTITUTIONS = 6  # in one read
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
    """ART's CIGARs omit the gaps on the reverse strand; there a gap shows as a run of mismatches."""
    if "I" in cigar or "D" in cigar or len(read) != len(truth):
        return True
    return read != truth and sum(map(str.__ne__, read, truth)) > MOST_SUBSTITUTIONS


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
    packed, wrong = reads.columns.packed, set()
    for first, stop in reads.columns.blocks():
        rows = np.array([row for row in range(first, stop) if truths[row] is not None])
        letters = np.frombuffer("".join(filter(None, truths[first:stop])).encode(), np.uint8)
        start = int(packed.starts[first])
        codes = unpack_codes(packed.words, start, int(packed.starts[stop - 1]) + LENGTH - start)
        ours = np.lib.stride_tricks.sliding_window_view(codes, LENGTH)[packed.starts[rows] - start]
        row, offset = np.nonzero(ours != CODE_OF_LETTER[letters].reshape(-1, LENGTH))
        wrong.update(zip(rows[row].tolist(), offset.tolist(), strict=True))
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
