import random

import pytest
from dna import occurs_in, paired_reads, random_dna, reverse_complement, with_errors

from assemblyframe import Pipeline, ReadSet
from assemblyframe import strategies as st
from assemblyframe.cli.app import run
from assemblyframe.errors import AssemblyError, UsageError


def kept(reads, baits, paired=True, **options):
    narrowed = ReadSet.from_sequences(reads, paired=paired).bait(st.Outward(**options), baits=baits)
    return [bool(read) for read in narrowed]


def assembled(reads, baits, **options):
    baiting = Pipeline().bait(st.Outward(**options), baits=baits)
    pipeline = baiting.sketch().unitigs().simplify().resolve().polish().contigs()
    return pipeline.run(ReadSet.from_sequences(reads, paired=True))


@pytest.mark.parametrize("depth", [12, 50, 600])
def test_growth_takes_the_whole_molecule_and_no_other(depth):
    rng = random.Random(depth)
    target = random_dna(rng, 4000)
    wanted = paired_reads(rng, target, depth, errors=0.003, circular=True)
    others = paired_reads(rng, random_dna(rng, 8000), 20, errors=0.003)
    found = kept(wanted + others, [with_errors(rng, reverse_complement(target[1000:1600]), 0.05)])
    assert sum(found[: len(wanted)]) > 0.99 * len(wanted)
    assert not any(found[len(wanted) :])


def test_a_chimera_opens_no_way_to_the_host():
    rng = random.Random(1)
    target, host = random_dna(rng, 3000), random_dna(rng, 20_000)
    chimeras = [target[1500:1550] + host[5000:5050], host[9000:9100], target[2000:2100], host[15_000:15_100]]
    others = paired_reads(rng, host, 40)
    found = kept(others + chimeras + paired_reads(rng, target, 40), [target[:400]])
    assert sum(found[: len(others)]) < 0.05 * len(others)  # only the three places' own neighbours


def test_growth_stops_at_the_distance():
    genome = random_dna(random.Random(2), 10_000)
    starts = range(0, 9900, 4)
    found = kept([genome[start : start + 100] for start in starts], [genome[5000:5300]], False, distance=1500)
    reached = [start for start, taken in zip(starts, found, strict=True) if taken]
    assert reached[0] == pytest.approx(3450, abs=150)
    assert reached[-1] == pytest.approx(6750, abs=150)


def test_a_gene_gives_its_surroundings_up_to_the_repeats():
    rng = random.Random(3)
    repeat, spacers = random_dna(rng, 1200), [random_dna(rng, 4000) for _ in range(4)]
    (contig,) = assembled(paired_reads(rng, repeat.join(spacers), 40), [spacers[1][2000:2400]], distance=5000)
    assert occurs_in(spacers[1][10:-10], contig.sequence)
    assert occurs_in(contig.sequence, repeat + spacers[1] + repeat)


def test_the_command_closes_a_mitochondrion_out_of_its_host(tmp_path):
    rng = random.Random(4)
    circle = random_dna(rng, 5000)
    reads = paired_reads(rng, circle, 80, errors=0.003, circular=True) + paired_reads(
        rng, random_dna(rng, 20_000), 20
    )
    (tmp_path / "reads.fa").write_text(
        "".join(f">r{n // 2}/{n % 2 + 1}\n{read}\n" for n, read in enumerate(reads))
    )
    (tmp_path / "gene.fa").write_text(f">gene\n{circle[100:500].lower()}\n")
    arguments = [str(tmp_path / "reads.fa"), "--bait", str(tmp_path / "gene.fa"), "-o", str(tmp_path / "out")]
    assert run(["assemble", *arguments]) == 0
    header, *lines = (tmp_path / "out" / "contigs.fasta").read_text().splitlines()
    assert "length=5000" in header and "circular=true" in header
    assert occurs_in("".join(lines), circle * 2)


def test_a_bait_that_catches_nothing_says_why():
    rng = random.Random(5)
    reads = paired_reads(rng, random_dna(rng, 2000), 10)
    with pytest.raises(AssemblyError, match="closer relative"):
        kept(reads, [random_dna(rng, 500)])
    with pytest.raises(UsageError, match="longer sequence"):
        kept(reads, ["ACGTACGT"])
