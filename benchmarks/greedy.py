"""Table 1 of Mounsef and others, repeated on random sequence with the `greedy` recipe.

    python benchmarks/greedy.py [--seed N] [--min-overlap N]

Each row has the paper's genome length, number of reads, range of read lengths and number of SNPs. As there,
the reads come from cutting the genome at random several times over, and a SNP is one changed base in one
read. Half the reads are reverse complements. The exit status is 1 if a row falls short.
"""

from __future__ import annotations

import argparse
import random
import sys
import time
from itertools import pairwise
from typing import NamedTuple

from assemblyframe import Assembly, Pipeline, ReadSet

_COMPLEMENT = str.maketrans("ACGT", "TGCA")


class Row(NamedTuple):
    length: int
    reads: int
    snps: int
    mean: int
    shortest: int
    longest: int


TABLE = (
    Row(20_789, 456, 25, 200, 20, 2000),
    Row(23_456, 102, 20, 689, 70, 7000),
    Row(100_000, 380, 30, 500, 50, 5000),
    Row(1_000_000, 7710, 50, 500, 50, 5000),
)


class Sample(NamedTuple):
    genome: str
    places: list[tuple[int, int]]
    snps: dict[int, str]  # the other base at each planted site
    reads: list[str]


class Score(NamedTuple):
    islands: int  # the stretches that overlaps connect
    contigs: int
    exact: int  # contigs that are a whole island, base for base
    covered_snps: int  # planted where two or more reads of one island lie
    reported_snps: int
    false_snps: int

    @property
    def perfect(self) -> bool:
        all_snps = self.reported_snps == self.covered_snps and not self.false_snps
        return self.islands == self.contigs == self.exact and all_snps


def reverse_complement(text: str) -> str:
    return text.translate(_COMPLEMENT)[::-1]


def cut_once(rng: random.Random, row: Row, pieces: int) -> list[tuple[int, int]]:
    """The genome in pieces, whose lengths have a long tail and keep to the row's range."""
    lengths = [row.shortest] * pieces
    weights, spare = [rng.expovariate(1) ** 1.5 for _ in lengths], row.length - sum(lengths)
    while spare:
        total, before = sum(w for w, n in zip(weights, lengths, strict=True) if n < row.longest), spare
        for piece, weight in enumerate(weights):
            added = min(max(1, int(before * weight / total)), row.longest - lengths[piece], spare)
            lengths[piece], spare = lengths[piece] + added, spare - added
    cuts = [0]
    for length in lengths:
        cuts.append(cuts[-1] + length)
    return list(pairwise(cuts))


def simulate(row: Row, seed: int) -> Sample:
    rng, copies = random.Random(seed), round(row.reads * row.mean / row.length)
    genome = "".join(rng.choices("ACGT", k=row.length))
    places = [place for copy in range(copies) for place in cut_once(rng, row, (row.reads + copy) // copies)]
    rng.shuffle(places)
    reads, snps = [genome[start:stop] for start, stop in places], {}
    for site in rng.sample(range(row.length), row.snps):
        read = rng.choice([read for read, (start, stop) in enumerate(places) if start <= site < stop])
        snps[site], offset = rng.choice("ACGT".replace(genome[site], "")), site - places[read][0]
        reads[read] = reads[read][:offset] + snps[site] + reads[read][offset + 1 :]
    return Sample(genome, places, snps, [reverse_complement(r) if rng.random() < 0.5 else r for r in reads])


def islands_of(places: list[tuple[int, int]], min_overlap: int) -> list[tuple[int, int]]:
    islands: list[tuple[int, int]] = []
    for start, stop in sorted(places, key=lambda place: (place[0], -place[1])):
        if islands and (start + min_overlap <= islands[-1][1] or stop <= islands[-1][1]):
            islands[-1] = (islands[-1][0], max(stop, islands[-1][1]))
        else:
            islands.append((start, stop))
    return islands


def score(sample: Sample, assembly: Assembly, min_overlap: int) -> Score:
    """Where one read stands against one, either base is exact: nothing tells which is the SNP."""
    depths = {site: sum(start <= site < stop for start, stop in sample.places) for site in sample.snps}
    islands, exact, reported = islands_of(sample.places, min_overlap), 0, []
    # Two islands' ends may share a site, but no contig holds both their reads.
    covered = {site for site, depth in depths.items() if depth > sum(a <= site < b for a, b in islands)}
    contigs = (*assembly, *assembly.set_aside)  # an island of one read is set aside
    for contig in contigs:
        variants = [variant for variant in assembly.variants if variant.segment == contig.segment]
        for start, stop in (island for island in islands if island[1] - island[0] == len(contig)):
            for flipped, text in enumerate((contig.sequence, reverse_complement(contig.sequence))):
                wrong = (site for site, base in enumerate(text, start) if base != sample.genome[site])
                if all(
                    depths.get(site, 3) <= 2 and text[site - start] == sample.snps[site] for site in wrong
                ):
                    exact += 1
                    reported += [stop - 1 - v.position if flipped else start + v.position for v in variants]
    found = len(covered.intersection(reported))
    return Score(len(islands), len(contigs), exact, len(covered), found, len(assembly.variants) - found)


def assemble(sample: Sample, min_overlap: int) -> Assembly:
    changes = {"index": {"min_overlap": min_overlap}, "contigs": {"min_length": 0}}
    stages = (stage.changed(**changes.get(stage.name, {})) for stage in Pipeline.recipe("greedy").stages)
    assembly: Assembly = Pipeline(tuple(stages)).run(ReadSet.from_sequences(sample.reads))
    return assembly


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--min-overlap", type=int, default=20)
    options = parser.parse_args()
    assemble(simulate(TABLE[0], options.seed), options.min_overlap)  # so that no row's time holds compiling
    print("| length | reads | read lengths | islands | contigs | exact | SNPs | reported | false | seconds |")
    print("|---" * 10 + "|")
    perfect = True
    for row in TABLE:
        sample, started = simulate(row, options.seed), time.perf_counter()
        assembly = assemble(sample, options.min_overlap)
        seconds, result = time.perf_counter() - started, score(sample, assembly, options.min_overlap)
        lengths = f"{min(map(len, sample.reads))} to {max(map(len, sample.reads)):,}"
        cells = f"{row.length:,}", f"{row.reads:,}", lengths, *map(str, result), f"{seconds:.1f}"
        print(f"| {' | '.join(cells)} |")
        perfect &= result.perfect
    return 0 if perfect else 1


if __name__ == "__main__":
    sys.exit(main())
