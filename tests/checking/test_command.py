import json
import random

import pytest
from checked import AT, noisy_reads, planted, write_fasta, write_mates
from dna import paired_reads, random_dna, reverse_complement
from polishing import swapped
from running import command


@pytest.fixture(scope="module")
def files(tmp_path_factory, genome, mates):
    folder = tmp_path_factory.mktemp("check")
    write_mates(folder / "reads.fa", mates)
    write_fasta(folder / "long.fa", enumerate(noisy_reads(random.Random(1), genome, 25)))
    write_fasta(folder / "true.fa", [("chromosome circular=true", genome)])
    write_fasta(folder / "wrong.fa", [("<u>1</u> x", planted(genome, "inversion", 3000))])
    return folder


def checked(tmp_path, *arguments, status=0, name="check"):
    assert command(name, *arguments, "-o", tmp_path / "out", "--force") == status
    return json.loads((tmp_path / "out/summary.json").read_text())


@pytest.mark.parametrize("reads", [["reads.fa"], ["long.fa"], ["reads.fa", "long.fa"]])
def test_true_contigs_pass_and_wrong_ones_do_not(files, tmp_path, reads):
    reads = [files / name for name in reads]
    check = checked(tmp_path, files / "true.fa", *reads)["check"]
    assert (check["verdict"], check["suspect_regions"], check["qv"]) == ("pass", 0, 44.8)
    assert check["completeness"] > 0.99 and (tmp_path / "out/suspect.bed").read_text() == ""

    summary = checked(tmp_path, files / "wrong.fa", *reads, "--reference", files / "true.fa")
    rows = [line.split("\t") for line in (tmp_path / "out/suspect.bed").read_text().splitlines()]
    assert [(row[0], round(int(row[1]), -3)) for row in rows] == [("<u>1</u>", AT), ("<u>1</u>", AT + 3000)]
    assert summary["check"]["verdict"] == "warn" and summary["reference"]["misassemblies"] == 2
    page = (tmp_path / "out/report.html").read_text()
    assert "Against the reference" in page and "&lt;u&gt;1" in page and "<u>1</u>" not in page


def test_a_reference_alone_leaves_the_reads_figures_unknown(files, tmp_path):
    summary = checked(tmp_path, files / "true.fa", "--reference", files / "true.fa")
    assert summary["check"]["qv"] is None and summary["reference"]["genome_fraction"] == 1
    assert (tmp_path / "out/dot_plot.svg").exists() and not (tmp_path / "out/suspect.bed").exists()


@pytest.mark.parametrize(
    ("limits", "verdict", "status"),
    [
        (["--min-depth", 45, "--expect-size", "31k"], "pass", 0),
        (["--min-depth", 55], "fail", 3),
        (["--expect-size", 35_000], "warn", 0),
        (["--expect-size", 20_000], "fail", 3),
    ],
)
def test_limits_and_strict(files, tmp_path, limits, verdict, status):
    check = checked(tmp_path, files / "true.fa", files / "reads.fa", *limits, "--strict", status=status)[
        "check"
    ]
    assert check["verdict"] == verdict and len(check["reasons"]) == (verdict != "pass")


def test_a_negative_control_fails(genome, tmp_path):
    reads = write_mates(tmp_path / "control.fa", paired_reads(random.Random(2), genome[:15_000], 3))
    assert checked(tmp_path, reads, name="assemble")["check"]["verdict"] == "fail"


def test_a_deep_plasmid_does_not_hide_a_thin_chromosome(genome, tmp_path):
    plasmid = random_dna(rng := random.Random(3), 12_000)
    mates = paired_reads(rng, plasmid, 150, circular=True) + paired_reads(rng, genome, 10, errors=0.005)
    summary = checked(tmp_path, write_mates(tmp_path / "reads.fa", mates), name="assemble")
    assert summary["check"]["genome_depth"] == pytest.approx(10, abs=1)
    assert any(reason.startswith("Low depth") for reason in summary["check"]["reasons"])


@pytest.mark.parametrize(
    ("sites", "kind"), [(range(70, 30_000, 200), "strains"), (range(9000, 12_000, 40), "clonal")]
)
def test_a_faint_strain_is_named_if_it_differs_all_over(genome, mates, tmp_path, sites, kind):
    minor = paired_reads(random.Random(4), swapped(genome, *sites), 7, circular=True)
    reads = write_mates(tmp_path / "reads.fa", mates + paired_reads(random.Random(5), genome, 43) + minor)
    summary = checked(tmp_path, reads, name="assemble")
    assert summary["composition"]["kind"] == kind
    assert (tmp_path / "out/variants.vcf").read_text().count("\ncontig_1") > 30
    if kind == "strains":
        assert summary["composition"]["minor_share"] == pytest.approx(0.07, abs=0.015)
        given = checked(tmp_path, write_fasta(tmp_path / "draft.fa", [("a", genome)]), reads)
        assert "second strain" in given["check"]["reasons"][0]


def test_the_share_of_a_thin_strain_is_not_that_of_its_deepest_alleles(genome, tmp_path):
    rng = random.Random(6)
    strains = (genome, 36), (swapped(genome, *range(70, 30_000, 100)), 4)
    mates = [
        mate
        for text, depth in strains
        for mate in paired_reads(rng, text, depth, errors=0.003, circular=True)
    ]
    summary = checked(tmp_path, write_mates(tmp_path / "reads.fa", mates), name="assemble")
    assert summary["composition"]["minor_share"] == pytest.approx(0.1, abs=0.02)


@pytest.mark.parametrize("reads", ["reads.fa", "long.fa"])
def test_reads_of_another_organism_get_one_reason(files, tmp_path, reads):
    other = write_fasta(tmp_path / "other.fa", [("a", random_dna(random.Random(6), 9000))])
    check = checked(tmp_path, other, files / reads)["check"]
    assert (check["verdict"], check["qv"], check["suspect_regions"]) == ("fail", None, 0)
    assert [reason.split(".")[0] for reason in check["reasons"]] == ["The reads do not match the contigs"]


def test_gaps_and_empty_records_are_named(files, genome, tmp_path):
    scaffold = genome[:AT].lower() + "N" * 500 + genome[AT + 20 :] + "--"
    draft = write_fasta(tmp_path / "draft.fa", [("a", scaffold), ("b", ""), ("c", "NNNN")])
    summary = checked(tmp_path, draft, files / "reads.fa")
    assert summary["check"]["suspect_regions"] == 0
    assert any("1 run of N (500 bp)" in warning for warning in summary["warnings"])
    assert any("dashes" in warning for warning in summary["warnings"])
    assert any("b and 1 more" in warning for warning in summary["warnings"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (">a\n>b\nNN\n", "only empty records or N"),
        (">a 1\nACGT\n>b\nAC\n>a 2\nACGT\n", "records 1 and 3 are both named a"),
        ("@a\nACGT\n+\nIIII\n", "holds reads (FASTQ)"),
    ],
)
def test_bad_contigs_are_refused(files, tmp_path, capsys, text, message):
    (tmp_path / "draft.fa").write_text(text)
    assert command("check", tmp_path / "draft.fa", files / "reads.fa", "-o", tmp_path / "out") == 1
    assert message in " ".join(capsys.readouterr().err.split()) and not (tmp_path / "out").exists()


def test_the_bam_holds_every_read_where_it_fits(files, genome, mates, tmp_path):
    pysam = pytest.importorskip("pysam")
    draft = genome[:5000] + genome[5002:9000] + "TT" + genome[9000:20_000] + genome[21_000:]
    contigs = write_fasta(tmp_path / "draft.fa", [("a circular=true", draft)])
    checked(tmp_path, contigs, files / "reads.fa", "--long", files / "long.fa", "--bam")
    with pysam.AlignmentFile(tmp_path / "out/alignments.bam") as bam:
        records = list(bam.fetch(until_eof=True))
        assert bam.count("a", 100, 101) > 50
    short = {(int(one.query_name[1:]), one.is_read2): one for one in records if one.is_paired}
    assert len(short) == len(mates) and any(one.is_unmapped for one in short.values())
    for (pair, second), one in short.items():
        spelled, mate = one.query_sequence, short[pair, not second]
        assert (reverse_complement(spelled) if one.is_reverse else spelled) == mates[2 * pair + second]
        assert (one.next_reference_start, one.template_length) == (
            mate.reference_start,
            -mate.template_length,
        )
    assert {"I", "D", "S"} <= set("".join(one.cigarstring or "" for one in short.values()))
    assert any(one.is_supplementary for one in records)
    for one in [*short.values(), *[one for one in records if not one.is_paired][::10]]:
        if not one.is_unmapped:
            pairs, spelled = one.get_aligned_pairs(matches_only=True), one.query_sequence
            assert one.infer_read_length() == len(spelled)
            assert sum(spelled[at] != draft[place] for at, place in pairs) <= 3 + 0.06 * len(pairs)
