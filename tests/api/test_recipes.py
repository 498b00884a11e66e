import json
import random
import runpy
from pathlib import Path

import attrs
import pytest
from dna import canonical, occurs_in, paired_reads, random_dna, reverse_complement, with_errors
from gapped_dna import shotgun, with_indels
from overlap_oracle import all_overlaps, contained_reads

from assemblyframe import Composition, Pipeline, ReadSet, UsageError
from assemblyframe import strategies as st
from assemblyframe.api.auto import choose_recipe
from assemblyframe.api.runner import note_recipe, run_stages
from assemblyframe.cli.app import run
from assemblyframe.core.graph import Graph
from assemblyframe.core.reads import Library, Reads
from assemblyframe.errors import InputError
from assemblyframe.jobs.job import Method
from assemblyframe.stages.overlapping.tiered_hash import descending


def contigs_of(assembly):
    return [canonical(contig.sequence) for contig in assembly]


def warnings_of(product):
    return " ".join(warning for step in product.steps for warning in step.warnings)


def write_fastq(path, reads):
    path.write_text("".join(f"@{name}\n{bases}\n+\n{quality}\n" for name, bases, quality in reads))
    return str(path)


def test_permutation_assembles_uncorrected_pairs_and_stops_at_a_long_repeat():
    rng = random.Random(0)
    genome = random_dna(rng, 900).join(random_dna(rng, 3000) for _ in range(4))
    reads = ReadSet.from_sequences(paired_reads(rng, genome, 60, errors=0.01), paired=True)
    contigs = contigs_of(reads.assemble("permutation"))
    assert all(occurs_in(contig[30:-30], genome) for contig in contigs)
    # Fragments of 300 bases cannot tell which copy of the repeat they lead into.
    assert [len(contig) // 2900 for contig in contigs if len(contig) > 1000] == [1, 1, 1, 1]
    assert sum(map(len, contigs)) < 1.25 * len(genome)


def test_best_edge_sets_spoiled_reads_aside_but_counts_them_in_depth():
    rng = random.Random(1)
    genome = random_dna(rng, 1100)
    reads = [genome[start : start + 100] for start in range(0, 1001, 4)]
    reads[11:-11:3] = [read[:50] + reverse_complement(read[50]) + read[51:] for read in reads[11:-11:3]]
    overlaps = ReadSet.from_sequences(reads).index(st.Pigeonhole(mismatches=2), min_overlap=40).overlaps()
    layout = overlaps.reduce(st.BestEdge())
    (contig,) = layout.unitigs().contigs()
    assert layout.columns.containments.reads.tolist() == list(range(11, len(reads) - 11, 3))
    assert canonical(contig.sequence) == canonical(genome)
    assert contig.depth == pytest.approx(100 * len(reads) / len(genome))


def test_a_forward_and_a_reverse_read_give_their_consensus_by_quality(tmp_path):
    rng = random.Random(2)
    clone = random_dna(rng, 1100)
    reads = []
    for name, strand in [("clone_F", clone), ("clone_R", reverse_complement(clone))]:
        fading = with_indels(rng, strand[570:700], 0.05)
        bases = random_dna(rng, 25) + strand[:570] + fading + random_dna(rng, 90)
        reads.append((name, bases, "#" * 25 + "S" * 570 + "7" * len(fading) + "#" * 90))
    (contig,) = ReadSet.load(write_fastq(tmp_path / "clone.fastq", reads)).assemble()
    assert canonical(contig.sequence) == canonical(clone)


def test_a_sanger_read_that_joins_nothing_is_listed(tmp_path):
    rng = random.Random(3)
    clone, stray = random_dna(rng, 1300), random_dna(rng, 550)
    reads = [(f"r{start}", clone[start : start + 700], "S" * 700) for start in range(0, 601, 100)]
    path = write_fastq(tmp_path / "reads.fastq", [*reads, ("stray", stray, "S" * 550)])
    assert run(["assemble", path, "-o", str(tmp_path / "out"), "--quiet"]) == 0
    assert (tmp_path / "out/contigs.fasta").read_text().count(">") == 1
    assert canonical("".join((tmp_path / "out/set_aside.fasta").read_text().splitlines()[1:])) == canonical(
        stray
    )
    assert "stray" in (tmp_path / "out/reads.tsv").read_text()


def test_sanger_corrects_indel_errors_and_closes_a_circle():
    rng = random.Random(4)
    plasmid = random_dna(rng, 4000)
    reads, _ = shotgun(rng, plasmid * 3, 400, (150, 450), 0.01)
    (contig,) = ReadSet.from_sequences(reads).assemble()
    assert contig.circular
    assert len(contig) == len(plasmid)
    assert occurs_in(contig.sequence, plasmid * 2)


@pytest.mark.parametrize(("flank_depth", "segments"), [(60, 3), (120, 6)])
def test_a_minor_allele_goes_unless_its_flanks_are_a_repeat(flank_depth, segments):
    rng = random.Random(5)
    left, major, minor, right, first, last = (random_dna(rng, n) for n in (900, 300, 120, 900, 9000, 9000))
    links = [(0, 2, 0), (0, 4, 0), (2, 6, 0), (4, 6, 0), (8, 0, 0), (10, 0, 0)]
    depths = [flank_depth, flank_depth * 0.6, flank_depth * 0.4, flank_depth, 60, 60]
    graph = Graph.of([left, major, minor, right, first, last], depths, links)
    cleaned = st.MajorAllele().simplify(graph)
    assert len(cleaned) == segments
    assert any(occurs_in(major, text.decode()) for text in cleaned.sequences)


def test_greedy_meets_the_paper_s_table():
    table = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks/greedy.py"))
    for row in table["TABLE"][:3]:
        sample = table["simulate"](row, 1)
        score = table["score"](sample, table["assemble"](sample, 20), 20)
        assert score.perfect
        assert score.reported_snps == row.snps


def greedy(reads, min_overlap=20, mismatches=4, **options):
    index = ReadSet.from_sequences(reads).index(st.TieredHash(mismatches=mismatches), min_overlap=min_overlap)
    return index.overlaps().reduce(st.Greedy(**options)).unitigs().contigs(min_length=0)


def test_greedy_joins_on_one_base_only_when_asked_and_then_warns():
    rng = random.Random(6)
    left, right = "AAAAAA" + random_dna(rng, 60) + "CCCCCG", "GAAAAA" + random_dna(rng, 60) + "AAAAAG"
    assert len(greedy([left, right, reverse_complement(left)])) == 2
    joined = greedy([left, right, reverse_complement(left)], min_overlap=1)
    assert contigs_of(joined) == [canonical(left + right[1:])]
    assert "by chance" in warnings_of(joined)


@pytest.mark.parametrize(("mismatches", "contigs"), [(1, 2), (2, 1)])
def test_greedy_joins_across_snps_up_to_the_threshold(mismatches, contigs):
    genome = random_dna(random.Random(7), 600)
    variant = "".join(
        reverse_complement(base) if site in (280, 330) else base for site, base in enumerate(genome)
    )
    assert len(greedy([genome[:400], variant[200:]], mismatches=mismatches)) == contigs


def test_greedy_stops_at_a_repeat_that_the_paper_s_rule_joins_wrongly():
    rng = random.Random(8)
    before, after, elsewhere, repeat = (random_dna(rng, 300) for _ in range(4))
    reads = [before + repeat[:280], repeat[150:] + after, repeat[20:] + elsewhere]
    assert len(greedy(reads)) == 3
    reckless = greedy(reads, rival_share=1.0)
    assert canonical(before + repeat + elsewhere) in contigs_of(reckless)
    assert "repeats" in warnings_of(reckless)


def sample_of(seed, genome_length, count, lengths, indels=0.0, substitutions=0.0):
    rng = random.Random(seed)
    reads, _ = shotgun(rng, random_dna(rng, genome_length), count, lengths, indels)
    return [with_errors(rng, read, substitutions) for read in reads]


@pytest.mark.parametrize(
    ("reads", "recipe", "word"),
    [
        ((3000, 300, (150, 150), 0, 0.01), "isolate", "short"),
        ((3000, 300, (300, 300), 0, 0.01), "isolate", "short"),
        ((3000, 300, (200, 450), 0, 0.005), "isolate", "few indels"),
        ((3000, 300, (120, 330), 0.01, 0), "sanger", "indels"),
        ((9000, 90, (600, 900), 0, 0.003), "sanger", "depth"),
        ((20_000, 4, (5000, 6000), 0, 0), "sanger", "only 4"),
    ],
)
def test_auto_picks_by_length_depth_and_error_kind(reads, recipe, word):
    choice = choose_recipe(Reads.of(sample_of(9, *reads)))
    assert choice.recipe == recipe
    assert word in choice.reason


@pytest.mark.parametrize(
    ("lengths", "errors"), [((2000, 6000), 0.03), ((2000, 6000), 0.15), ((700, 1200), 0.06)]
)
def test_auto_sends_noisy_long_reads_to_their_recipe(lengths, errors):
    assert choose_recipe(Reads.of(sample_of(10, 12_000, 50, lengths, errors))).recipe == "long"


def test_auto_sends_a_large_deep_run_with_indels_to_k_mers():
    choice = choose_recipe(Reads.of(sample_of(12, 20_000, 1000, (200, 400), 0.01) * 35))
    assert choice.recipe == "isolate"
    assert "indels, deep enough" in choice.reason


def test_a_few_pairs_do_not_make_a_run_illumina():
    reads = Reads.of(sample_of(13, 3000, 300, (120, 330), 0.01))
    mixed = attrs.evolve(reads, libraries=(Library(0, 20, True), Library(20, 300, False)))
    assert choose_recipe(mixed).recipe == "sanger"


def test_auto_refuses_long_reads_of_poor_quality_that_do_not_overlap(tmp_path):
    rng = random.Random(11)
    path = write_fastq(
        tmp_path / "ont.fastq", [(f"r{n}", random_dna(rng, 4000), "+/" * 2000) for n in range(5)]
    )
    with pytest.raises(InputError, match=r"ont\.fastq.*no overlap"):
        ReadSet.load(path).assemble()


@pytest.fixture(scope="module")
def small_genome():
    rng = random.Random(14)
    genome = random_dna(rng, 60).join(random_dna(rng, 1500) for _ in range(3))
    return genome, ReadSet.from_sequences(paired_reads(rng, genome, 40, errors=0.002), paired=True)


@pytest.mark.parametrize(
    ("recipe", "methods", "work"),
    [
        ("string-graph", {"index": "IncrementalHash", "reduce": "Transitive"}, ["vertices_extended"]),
        ("prefix-tree", {"index": "PrefixTree", "reduce": "Transitive"}, ["mismatches"]),
        (
            "permutation",
            {"index": "Permutation", "reduce": "BestEdge"},
            ["permutations", "reads_passed_over"],
        ),
        ("greedy", {"index": "TieredHash", "reduce": "Greedy"}, ["lengths_hashed", "snp_overlaps", "joins"]),
        ("light", {"sketch": "GapSampled"}, ["gap", "trusted_kmers"]),
    ],
)
def test_a_paper_s_recipe_runs_that_paper_s_method(recipe, methods, work, small_genome):
    genome, reads = small_genome
    assembly = reads.assemble(recipe)
    steps = [step for step in assembly.steps if step.stage in methods]
    recorded = {name: value for step in steps for name, value in step.parameters.items()}
    assert {step.stage: step.strategy for step in steps} == methods
    assert all(recorded[name] > 0 for name in work)
    assert "piece_length" not in recorded  # the mark of Pigeonhole
    assert all(occurs_in(contig.sequence[30:-30], genome) for contig in assembly)
    assert assembly.length > 0.95 * len(genome)


def test_string_graph_keeps_to_the_hash_where_errors_are_left():
    (index,) = (stage for stage in Pipeline.recipe("string-graph").stages if stage.name == "index")
    assert index.strategy == st.IncrementalHash()


@pytest.mark.parametrize("seed", range(4))
def test_the_descending_search_finds_every_exact_overlap_and_each_end_s_longest(seed, monkeypatch):
    monkeypatch.setattr(descending, "_ENDS_PER_TASK", 1 << 3 * seed + 3)
    rng = random.Random(seed)
    reads = [with_errors(rng, read, 0.01) for read in sample_of(seed, 500, 30, (40, 90))]
    graph = (
        ReadSet.from_sequences(reads).index(st.TieredHash(mismatches=1), min_overlap=20).overlaps().columns
    )
    aside, found = set(graph.containments.reads.tolist()), {}
    for source, target, span, _, edits in zip(*(column.tolist() for column in graph.overlaps), strict=True):
        found[source, target] = found[target ^ 1, source ^ 1] = (span, edits)
    expected = all_overlaps(reads, 20, aside, mismatches=1)
    longest = {}
    for (source, _), (span, _) in expected.items():
        longest[source] = max(longest.get(source, 0), span)
    needed = {ends: one for ends, one in expected.items() if not one[1] or one[0] == longest[ends[0]]}
    assert aside == contained_reads(reads, 20, mismatches=1)
    assert any(edits for _, edits in needed.values())
    assert needed.items() <= found.items() <= expected.items()


class Community:
    def simplify(self, graph):
        return attrs.evolve(
            st.LocalDepth().simplify(graph), composition=Composition("community", reason="no peak")
        )


def test_auto_names_meta_once_the_graph_shows_a_community(small_genome):
    stages = Pipeline.recipe("isolate").replace(simplify=Community()).stages[:4]
    for asked, named in [(None, "meta"), ("isolate", "isolate")]:
        graph = run_stages(stages, note_recipe(asked, small_genome[1])[1])
        (chosen,) = (step.parameters for step in graph.steps if step.stage == "recipe")
        assert (chosen["name"], graph.contigs().composition.kind) == (named, "community")
        assert ("no peak" in chosen.get("reason", "")) == (asked is None)


@pytest.mark.parametrize(("recipe", "warned"), [("isolate", False), ("permutation", True)])
def test_long_reads_that_a_recipe_cannot_use_are_warned_of(recipe, warned, small_genome, tmp_path):
    genome, reads = small_genome
    short = write_fastq(
        tmp_path / "short.fq", [(f"r{n // 2}", read, "I" * 100) for n, read in enumerate(reads)]
    )
    long = write_fastq(tmp_path / "ont.fq", [("one", genome, "5" * len(genome))])
    assert (
        run(["assemble", short, "--long", long, "--recipe", recipe, "-o", str(tmp_path / "out"), "-q"]) == 0
    )
    summary = json.loads((tmp_path / "out/summary.json").read_text())
    assert summary["reads"]["long_reads"] == 1
    assert any("ont.fq were not used" in warning for warning in summary["warnings"]) == warned


def test_ploidy_reaches_the_simplifier_or_is_refused():
    adjusted = Method(recipe=Pipeline.recipe("auto"), ploidy=2).adjusted(Pipeline.recipe("isolate"))
    assert adjusted == Pipeline.recipe("isolate").replace(simplify=st.LocalDepth(ploidy=2))
    with pytest.raises(UsageError, match="leave --ploidy out"):
        Method(recipe=Pipeline.recipe("greedy"), ploidy=2)
