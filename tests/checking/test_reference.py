import random

import pytest
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord
from checked import AT, planted
from dna import random_dna, reverse_complement
from polishing import swapped

from assemblyframe import Contig
from assemblyframe.api.comparison import compare
from assemblyframe.errors import UsageError


def scored(texts, reference):
    return compare([Contig(f"c<{row}>", text, 1.0, False) for row, text in enumerate(texts)], reference)


def test_correct_contigs_on_either_strand_and_across_the_origin(genome):
    found = scored(
        [genome[25_000:] + genome[:5000], reverse_complement(genome[6000:21_000]), genome[:300]], genome
    )
    assert (found.misassemblies, found.errors_per_100kb, found.unaligned, found.duplication) == (0, 0, 0, 1)
    assert found.genome_fraction == 25 / 30 and found.nga50 == 15_000
    assert found.aunga == (10_000**2 + 15_000**2) / 30_000


@pytest.mark.parametrize(
    ("fault", "size", "kinds"),
    [
        ("inversion", 3000, ["inversion"] * 2),
        ("copy from afar", 300, []),
        ("deletion", 3000, ["relocation"]),
        ("deletion", 400, []),
        ("duplication", 3000, ["relocation"]),
        ("copy from afar", 2000, ["relocation"] * 2),
    ],
)
def test_misassemblies(genome, fault, size, kinds):
    found = scored([planted(genome, fault, size)], [genome])
    assert [breakpoint_.kind for breakpoint_ in found.breakpoints] == kinds
    assert not kinds or found.breakpoints[0].position == pytest.approx(AT, abs=20)
    assert (found.aunga > 29_000) == (not kinds)


def test_wrong_bases_foreign_sequence_and_a_translocation(genome):
    rng = random.Random(2)
    plasmid = random_dna(rng, 5000)
    contig = swapped(genome[:8000] + genome[8003:15_003], 100, 3000, 9000) + plasmid
    found = scored([contig, random_dna(rng, 700)], {"chromosome": genome, "plasmid": plasmid.lower()})
    assert found.errors_per_100kb == pytest.approx(1e5 * 4 / 20_000, rel=0.01) and found.unaligned == 700
    assert [breakpoint_.kind for breakpoint_ in found.breakpoints] == ["translocation"]
    assert "c&lt;0&gt;" in found.plot().svg and "c<0>" not in found.plot().svg


def test_nothing_aligns_and_no_reference(genome):
    found = scored([random_dna(random.Random(3), 900)], genome)
    assert (found.aunga, found.genome_fraction, found.unaligned) == (0, 0, 900) and found.plot().svg
    with pytest.raises(UsageError, match="no sequence"):
        scored([genome], [])
    with pytest.raises(UsageError, match="not int"):
        scored([genome], 5)


def test_a_reference_may_be_records_or_contigs_and_the_table_keeps_their_names(genome):
    record, contig = SeqRecord(Seq(genome), id="true"), Contig("true", genome, 1.0, False)
    for reference in (record, iter([record]), {"true": record}, contig, [contig]):
        table = scored([genome[1000:3000]], reference).to_pandas()
        assert table.to_numpy().tolist() == [["c<0>", 0, 2000, "true", 1000, 3000, False, 0]]
    namesakes = [record[:15_000], record[15_000:]]
    assert scored([genome[:6000], genome[-6000:]], namesakes).genome_fraction == 0.4


def test_a_short_inverted_tail_counts_in_a_short_contig_and_not_in_a_long_one(genome):
    short = [
        genome[at : at + 800] + reverse_complement(genome[at + 900 : at + 1010])
        for at in range(0, 12_000, 1200)
    ]
    long = genome[12_000:28_000] + reverse_complement(genome[29_000:29_150])
    found = scored([long, *short], genome)
    assert [breakpoint_.contig for breakpoint_ in found.breakpoints] == [f"c<{n}>" for n in range(1, 11)]
    assert found.unaligned == pytest.approx(150, abs=10)
