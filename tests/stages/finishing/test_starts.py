import random

import attrs
import pytest
from Bio.Seq import translate
from dna import random_dna, reverse_complement
from genes import AMINO_ACIDS, coding, dnaa_protein, residues, with_leader

from assemblyframe import InputError
from assemblyframe.core.graph import Graph
from assemblyframe.core.joins import Join
from assemblyframe.core.polished import Heterozygous, Variant
from assemblyframe.formats.start_genes import read_start_genes
from assemblyframe.stages.finishing.canonical import canonical
from assemblyframe.stages.finishing.named_genes import Gene
from assemblyframe.stages.finishing.origins import started
from assemblyframe.stages.finishing.turns import restarted


def form_of(circle, genes=()):
    """The one form that the circle gets, on either strand and wherever it was cut open."""
    cuts = (0, 100, len(circle) // 2, len(circle) - 700)
    texts = [text[at:] + text[:at] for text in (circle, reverse_complement(circle)) for at in cuts]
    ((form, gene),) = {started(text.encode(), genes) for text in texts}
    assert len(form) == len(circle) and any(form.decode() in 2 * text for text in texts)
    return form.decode(), gene


def mutated(rng, text, share, letters="ACGT"):
    return "".join(rng.choice(letters) if rng.random() < share else letter for letter in text)


@pytest.mark.parametrize("seed", range(4))
def test_a_chromosome_starts_at_dnaa_and_not_at_its_paralogue(seed):
    rng = random.Random(seed)
    gene = ["ATG", "GTG"][seed % 2] + coding(rng, dnaa_protein(rng))[3:]
    hda = coding(
        rng, "M" + residues(rng, 100) + "PGYIYLWGPEGAGKSHLL" + residues(rng, 40) + "SLVCIDNIEC" + "A" * 99
    )
    form, name = form_of(with_leader(rng, gene) + random_dna(rng, 9000) + with_leader(rng, hda))
    assert form.startswith(gene) and name == "dnaA"
    assert form_of(random_dna(rng, 9000) + with_leader(rng, hda))[1] == ""


def test_a_mycoplasmas_dnaa_is_read_through_tga():
    rng = random.Random(1)
    protein = dnaa_protein(rng)
    codons = ["TGA" if residue == "W" else coding(rng, residue)[:3] for residue in protein]
    gene = "".join(codons) + "TAA"
    assert form_of(with_leader(rng, gene) + random_dna(rng, 5000))[0].startswith(gene)


@pytest.mark.parametrize("seed", range(4))
def test_gc_skew_chooses_between_two_copies_of_dnaa(seed):
    rng = random.Random(seed)
    near, far = (coding(rng, dnaa_protein(rng)) for _ in range(2))
    leading, lagging = ("".join(rng.choices("ACGT", odds, k=90_000)) for odds in ([5, 4, 6, 5], [5, 6, 4, 5]))
    circle = with_leader(rng, near) + leading[:50_000] + with_leader(rng, far) + leading[50_000:] + lagging
    assert form_of(circle)[0].startswith(near)


@pytest.mark.parametrize("seed", range(6))
def test_any_other_circle_starts_between_genes(seed):
    rng = random.Random(seed)
    genes = [coding(rng, "M" + residues(rng, rng.randint(60, 900))) for _ in range(8)]
    parts = [with_leader(rng, gene) for gene in genes]
    form, _ = form_of("".join(part if rng.random() < 0.5 else reverse_complement(part) for part in parts))
    assert all(gene in form or reverse_complement(gene) in form for gene in genes)


@pytest.mark.parametrize("size", [1, 2, 7, 40])
def test_a_tiny_circle_is_kept_whole(size):
    circle = random_dna(random.Random(size), size)
    assert started(circle.encode(), [Gene("a", b"ACGT" * 10)]).circle.decode() in (
        2 * circle + " " + 2 * reverse_complement(circle)
    )


@pytest.mark.parametrize("form", ["DNA", "protein", "tRNA", "the whole of a relative"])
def test_a_circle_starts_at_the_first_named_gene_that_it_has(form, put):
    rng = random.Random(2)
    gene, later = (coding(rng, "M" + residues(rng, 250)) for _ in range(2))
    circle = gene + random_dna(rng, 3000) + later + with_leader(rng, coding(rng, dnaa_protein(rng)))
    given = {
        "DNA": mutated(rng, gene[:300] + gene[309:], 0.15).lower(),
        "protein": mutated(rng, translate(gene[:-3]), 0.3, AMINO_ACIDS) + "*",
        "tRNA": mutated(rng, gene[:70], 0.08).replace("T", "U"),
        "the whole of a relative": mutated(rng, circle, 0.1),
    }[form]
    genes = read_start_genes(put("g.fa", f">absent\n{random_dna(rng, 900)}\n>repA x\r\n{given}\n>b\n{later}"))
    assert form_of(circle, genes) == (circle, "repA")
    assert form_of(circle, genes[:1])[1] == "dnaA"


@pytest.mark.parametrize(
    ("text", "words"), [("ACGT", "not FASTA"), (">a\nACGT", "record 1 is too short"), (">a\nAC?", "'\\?'")]
)
def test_a_bad_file_of_genes_is_refused(put, text, words):
    with pytest.raises(InputError, match=words):
        read_start_genes(put("g.fa", text))


@pytest.mark.parametrize("flipped", [False, True])
def test_joins_and_variants_follow_a_circle_that_turns(flipped):
    rng = random.Random(3)
    old = random_dna(rng, 500) + "GCAAAAT" + random_dna(rng, 1493)
    strand = reverse_complement if flipped else str
    new = strand(old[1000:] + old[:1000])
    joins = (Join(0, 100, 160, "pairs", 9, 0, "graph"), Join(0, 1980, 2030, "reads", 9, 0, "graph"))
    snp = Variant(0, 1200, (old[1200], reverse_complement(old[1200])), (5, 5), 10, 50.0)
    deletion = Variant(0, 501, ("CA", "C"), (5, 5), 10, 50.0)
    variants = tuple(Heterozygous.of(variant, (0, 1), 501) for variant in (deletion, snp))
    graph = attrs.evolve(Graph.of([old], 9, [(0, 0, 0)]), joins=joins)

    turned, moved = restarted(graph, variants, [Gene("a", new[:200].encode())])
    assert turned.sequences[0].decode() == new
    for before, after in zip(joins, sorted(turned.joins, key=lambda join: join.evidence), strict=True):
        assert (2 * new)[after.start : after.end] == strand((2 * old)[before.start : before.end])

    def applied(text, variant):
        assert text.startswith(variant.alleles[0], variant.position)
        return (
            text[: variant.position] + variant.alleles[1] + text[variant.position + len(variant.alleles[0]) :]
        )

    for before, after in zip(variants, moved if flipped else moved[::-1], strict=True):
        assert applied(new, after) in 2 * strand(applied(old, before))
        assert (after.genotype, after.phase_set) == ((0, 1), moved[0].position)
    assert {variant.alleles for variant in moved} >= {("AT", "A") if flipped else ("CA", "C")}

    finished = canonical(graph)
    text = 2 * finished.sequences[0].decode()
    (by_pairs,) = (join for join in finished.joins if join.evidence == "pairs")
    assert text[by_pairs.start : by_pairs.end] in (old[100:160], reverse_complement(old[100:160]))
    assert restarted(finished, (), ())[0] is finished
