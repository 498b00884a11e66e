"""A gene that two plasmids carry, in copies that differ too far from their flanks for a fragment to tell."""

import random

import pytest
from dna import occurs_in, paired_reads, random_dna

from assemblyframe import ReadSet


def sample(sites, depths):
    rng = random.Random(1)
    gene = random_dna(rng, 1400)
    other = "".join("CA"[base == "C"] if at in sites else base for at, base in enumerate(gene))
    backbones = [random_dna(rng, length) for length in (12_000, 4000, 3000)]
    molecules = zip((backbones[0], backbones[1] + gene, backbones[2] + other), (30, *depths), strict=True)
    reads = [
        read for text, depth in molecules for read in paired_reads(rng, text, depth, 100, 250, circular=True)
    ]
    return ReadSet.from_sequences(reads, paired=True), (gene, other), backbones


def holders(assembly, text):
    return sum(occurs_in(text, contig.sequence * (1 + contig.circular)) for contig in assembly)


@pytest.mark.parametrize("sites", [{700}, {400, 1000}, {100}, {1300}], ids=str)
def test_a_contig_holds_the_gene_whole(sites, tmp_path):
    reads, genes, _ = sample(sites, (30, 60))
    (tmp_path / "gene.fasta").write_text(f">gene\n{genes[0]}\n")
    for chosen in (reads, reads.bait(baits=tmp_path / "gene.fasta")):
        assembly = chosen.assemble("isolate")
        # Where a contig's tail can hold it, there is no copy besides.
        assert [holders(assembly, gene) for gene in genes] == ([1, 1] if sites & {100, 1300} else [0, 1])


@pytest.mark.parametrize("sites", [set(), {400, 700, 1000}], ids=["equal", "three differences"])
def test_the_shallower_plasmid_is_no_allele_of_the_deeper(sites):
    reads, _, backbones = sample(sites, (30, 150))
    assembly = reads.assemble("isolate")
    assert [holders(assembly, backbone[100:-100]) for backbone in backbones] == [1, 1, 1]


def test_copies_with_many_differences_get_no_contig_that_may_be_a_mosaic():
    reads, _, _ = sample({450, 500, 550, 600, 650, 1050}, (30, 60))
    assert not any(1300 < len(contig) < 1500 for contig in reads.assemble("isolate"))
