"""`Assembly.load`, on today's folders and on those of the first release."""

import json
import pickle
import random
import shutil

import pytest
from dna import paired_reads, random_dna
from mixtures import haplotype

from assemblyframe import Assembly, InputError, Pipeline, ReadSet, simulate


def diploid():
    rng = random.Random(1)
    genome = random_dna(rng, 8000)
    mates = [read for copy in (genome, haplotype(rng, genome, 0.01)) for read in paired_reads(rng, copy, 25)]
    return ReadSet.from_sequences(mates, paired=True).assemble(ploidy=2)


def thin():
    pipeline = Pipeline.recipe("isolate").replace(contigs=None).contigs(prefix="thin")
    return pipeline.run(simulate(40_000, depth=5, mate_pair_insert=3000).reads())


@pytest.fixture(scope="module")
def results(simulated, tmp_path_factory):
    folder = tmp_path_factory.mktemp("loading") / "results"
    simulated.reads().assemble().write(folder)
    return folder


@pytest.fixture
def folder(results, tmp_path):
    return shutil.copytree(results, tmp_path / "copy")


@pytest.mark.parametrize("make", [diploid, thin, lambda: simulate(20_000).reads().assemble()])
def test_what_is_loaded_is_written_as_it_was(make, tmp_path):
    made, first, second = make(), tmp_path / "first", tmp_path / "second"
    made.write(first)
    loaded = pickle.loads(pickle.dumps(Assembly.load(first)))
    assert (loaded.warnings, loaded.check) == (made.warnings, made.check)
    assert [step.stage for step in loaded.steps] == [*(step.stage for step in made.steps), "open"]
    assert loaded.variants or make is not diploid
    loaded.write(second)
    names = "contigs.fasta contigs.tsv scaffolds.fasta scaffolds.agp assembly.gfa joins.tsv"
    for name in names.split():
        assert (second / name).read_text() == (first / name).read_text(), name
    sites = [
        (out / "variants.vcf").read_text().partition("FORMAT\t")[2].splitlines()[1:]
        for out in (first, second)
    ]
    assert sites[0] == sites[1]
    assert sorted(json.loads((second / "summary.json").read_text())["warnings"]) == sorted(made.warnings)


def test_joins_come_back_with_their_evidence(folder):
    header = (folder / "joins.tsv").read_text().splitlines()[0]
    (folder / "joins.tsv").write_text(f"{header}\ncontig_2\t10\t90\tmate pairs\t12\t1\tgraph\n")
    loaded = Assembly.load(folder)
    assert loaded.graph.columns.joins == ((loaded[1].segment, 10, 90, "mate pairs", 12, 1, "graph"),)


def test_a_folder_of_the_first_release_opens(tmp_path):
    one, repeat, aside = (random_dna(random.Random(seed), 300) for seed in range(3))
    summary = {"format_version": 1, "version": "0.1.0", "reads": None, "warnings": ["Mind this."]}
    summary["steps"] = [{"stage": "contigs", "strategy": "", "seconds": 0, "parameters": {"min_length": 200}}]
    files = {
        "summary.json": json.dumps(summary),
        "contigs.fasta": f">contig_1 length=300 depth=20.0 circular=true\n{one}\n",
        "set_aside.fasta": f">set_aside_1 length=300 depth=2.0 circular=false\n{aside}\n",
        "assembly.gfa": f"H\tVN:Z:1.0\nS\t1\t{one}\tDP:f:20\nS\t2\t{repeat}\tDP:f:40\nS\t3\t{aside}\tDP:f:2\n"
        "L\t1\t+\t1\t+\t0M\nP\tcontig_1\t1+\t*\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    loaded = Assembly.load(tmp_path)
    assert [(contig.sequence, contig.depth, contig.circular) for contig in loaded] == [(one, 20, True)]
    assert (loaded["set_aside_1"].sequence, loaded.warnings, loaded.check) == (aside, ["Mind this."], None)
    assert loaded.graph.columns.connectors.tolist() == [False, True, False]


def test_deleted_and_renamed_contigs_are_taken_as_they_stand(folder):
    whole = Assembly.load(folder)
    (folder / "contigs.fasta").write_text(f">mine\n{whole[1].sequence}\n")
    (contig,) = Assembly.load(folder)
    assert (contig.name, contig.segment) == ("mine", whole[1].segment)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("contigs.fasta", ">contig_1\nACGTACGT\n", "contig_1 is no segment of assembly.gfa"),
        ("summary.json", "{", r"summary\.json is not as assemblyframe wrote it"),
        ("summary.json", '{"format_version": 2}', "format_version 2.*Upgrade"),
        ("variants.vcf", "contig_1\t5\n", r"variants\.vcf is not as"),
        ("suspect.bed", "contig_1\n", "is not as"),
        ("assembly.gfa", None, "has no assembly.gfa"),
    ],
)
def test_a_damaged_folder_is_refused_by_file(folder, name, text, words):
    (folder / name).unlink()
    if text is not None:
        (folder / name).write_text(text)
    with pytest.raises(InputError, match=words):
        Assembly.load(folder)
