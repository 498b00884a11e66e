"""From reads to the files that are submitted."""

import csv
import gzip
import json
import random
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from dna import random_dna, reverse_complement
from genes import coding, dnaa_protein, with_leader
from running import COMMAND, command, contents

from assemblyframe import UsageError
from assemblyframe.api.contigs import gather_contigs
from assemblyframe.core.graph import Graph
from assemblyframe.core.texts import Texts
from assemblyframe.report import phix
from assemblyframe.results.submission import write_submission
from assemblyframe.stages.finishing.names import check_prefix, prefix_for


def rows(path):
    with open(path) as table:
        return list(csv.DictReader(table, dialect="excel-tab"))


def headers(text):
    return re.findall(r"^>(.*)", text, re.MULTILINE)


def circles(*numbers):
    return [(2 * number, 2 * number, 0) for number in numbers]


def test_a_genomes_molecules_are_described_and_submitted_without_phix_or_scraps(tmp_path, monkeypatch):
    rng = random.Random(1)
    texts = [random_dna(rng, size) for size in (600_000, 9000, 7000, 5386, 5100, 3000, 900, 199)]
    monkeypatch.setattr(phix, "_HASHES", phix.marker_hashes(Texts.of([texts[3].encode()]))[1])
    links = [*circles(0, 1, 3, 4, 5), (4, 12, 0)]
    contigs, _ = gather_contigs(Graph.of(texts, [40, 130, 80, 500, 10, 40, 80, 40], links), 0, (), "iso")
    assert [(one.copy_number, one.component, one.replicon) for one in contigs] == [
        (1, 1, "chromosome"),
        (3.25, 2, "plasmid"),
        (2, 3, None),
        (12.5, 4, None),  # PhiX
        (0.25, 5, None),  # too thin to be the genome's
        (1, 6, "plasmid"),
        (2, 3, None),
        (1, 7, None),
    ]
    assert contigs[1].header.endswith("circular=true copies=3.25 component=2 replicon=plasmid")

    write_submission(contigs, tmp_path)
    fasta, listed = (
        gzip.decompress((tmp_path / name).read_bytes()).decode()
        for name in ("submission.fasta.gz", "chromosome_list.tsv.gz")
    )
    assert headers(fasta) == [
        "iso_1 [location=chromosome] [topology=circular] [completeness=complete]",
        "iso_2 [plasmid-name=unnamed1] [topology=circular] [completeness=complete]",
        "iso_3 [topology=linear]",
        "iso_5 [topology=circular]",
        "iso_6 [plasmid-name=unnamed2] [topology=circular] [completeness=complete]",
        "iso_7 [topology=linear]",
    ]
    assert fasta.split(">")[2].partition("\n")[2].replace("\n", "") == texts[1]
    assert [line.split("\t") for line in listed.splitlines()] == [
        ["iso_1", "1", "circular-chromosome"],
        ["iso_2", "unnamed1", "circular-plasmid"],
        ["iso_6", "unnamed2", "circular-plasmid"],
    ]


def test_an_organelle_is_neither_chromosome_nor_plasmid():
    rng = random.Random(1)
    graph = Graph.of([random_dna(rng, 150_000), random_dna(rng, 4000)], 50, circles(0, 1))
    assert [contig.replicon for contig in gather_contigs(graph, 0, ())[0]] == [None, None]


def test_circles_start_at_their_genes_and_the_prefix_is_in_every_file(put, tmp_path):
    rng = random.Random(2)
    dnaa, plasmid = coding(rng, dnaa_protein(rng)), random_dna(rng, 3000)
    molecules = [reverse_complement(with_leader(rng, dnaa) + random_dna(rng, 6000)), plasmid]
    reads = [(2 * text)[at : at + 120] for text in molecules for at in range(0, len(text), 4)]
    put("iso 7.fa", "".join(f">r{n}\n{read}\n" for n, read in enumerate(reads)))
    put("rep.fa", f">repA\n{plasmid[1000:1600]}\n")
    options = "--prefix", "lab.{sample}", "--start", "rep.fa", "--submission"
    assert command("assemble", "iso 7.fa", "-o", "out", *options) == 0
    first, second = (
        record.partition("\n")[2].replace("\n", "")
        for record in (tmp_path / "out/contigs.fasta").read_text().split(">")[1:]
    )
    assert first.startswith(dnaa) and second == plasmid[1000:] + plasmid[:1000]
    table = rows("out/contigs.tsv")
    assert [(row["name"], row["component"]) for row in table] == [("lab.iso_7_1", "1"), ("lab.iso_7_2", "2")]
    assert float(table[1]["copy_number"]) == pytest.approx(1, abs=0.05)
    for name, data in contents(tmp_path / "out").items():
        data = gzip.decompress(data) if name.endswith(".gz") else data
        assert not re.search(rb"(?<!7_)(contig|scaffold)_\d", data), name


@pytest.mark.parametrize("prefix", ["", "a b", "a|b", "_a", "x" * 21, "é", "a\n"])
def test_a_prefix_that_annotation_would_refuse_is_refused_before_any_work(prefix, capsys):
    assert command("assemble", "absent.fq", "-o", "unmade", "--prefix", prefix) == 2
    assert "Prokka" in capsys.readouterr().err


def test_any_samples_names_give_prefixes_that_are_legal_and_apart():
    names = ["iso7", "E. coli 1", "été", "ete", "日本", "中国", "x" * 40, "x" * 41, "-a", "a/b", "a;b"]
    prefixes = [prefix_for("L_{sample}", name) for name in names]
    assert len(set(prefixes)) == len(names) and prefixes[:2] == ["L_iso7", "L_E._coli_1"]
    for prefix in prefixes:
        check_prefix(prefix)
    with pytest.raises(UsageError, match="no room"):
        prefix_for("x" * 17 + "{sample}", "a")


def test_a_plates_contigs_can_be_pooled_and_its_limits_reach_each_sample(read_files, put, tmp_path, capsys):
    files = ",".join(read_files)
    put("s.csv", f"sample,R1,R2,prefix,GenomeSize\na,{files},,\nb,{files},own,0.1m\n")
    arguments = "batch", "s.csv", "-o", "out", "--prefix", "lab", "--expect-size", "22k"
    assert [command(*arguments), command(*arguments, "--strict")] == [0, 3]
    assert [rows(f"out/{sample}/contigs.tsv")[0]["name"] for sample in "ab"] == ["lab_a_1", "own_1"]
    a, b = rows("out/summary.tsv")
    assert (a["verdict"], b["verdict"]) == ("pass", "fail") and "Unexpected size" in b["reasons"]
    assert "verdict fail: 1." in (tmp_path / "out/overview.html").read_text()
    put("s.csv", f"sample,R1,R2\na b,{files}\na_b,{files}\n")
    assert command(*arguments) == 2
    assert "would both have contigs named lab_a_b_1" in capsys.readouterr().err


def test_a_sheet_gives_each_sample_its_minimum_depth(read_files, put, capsys):
    files = ",".join(read_files)
    put("s.csv", f"sample,R1,R2,Min depth\nplain,{files},\nlenient,{files},12.5x\ncontrol,{files},0\n")
    assert command("batch", "s.csv", "-o", "out", "--min-depth", 99) == 0
    assert [row["verdict"] for row in rows("out/summary.tsv")] == ["fail", "pass", "pass"]
    put("s.csv", f"sample,R1,R2,min_depth\na,{files},deep\n")
    assert command("batch", "s.csv", "-o", "out") == 1
    assert "min_depth is 'deep'" in capsys.readouterr().err


def test_strict_changes_only_the_exit_status(read_files, tmp_path):
    arguments = "assemble", *read_files, "-o", tmp_path, "--force", "--min-depth"
    assert [command(*arguments, *more) for more in ([99], [9, "--strict"], [99, "--strict"])] == [0, 0, 3]
    assert (tmp_path / "contigs.fasta").exists()
    assert command(*arguments, 1, "--expect-size", "big") == 2


@pytest.mark.parametrize("deleted", ["contigs.fasta", "contigs.fasta summary.json assemblyframe.log"])
def test_a_rerun_after_the_contigs_were_deleted_needs_no_force(read_files, tmp_path, deleted):
    arguments = "assemble", *read_files, "-o", tmp_path
    assert [command(*arguments), command(*arguments)] == [0, 1]
    for name in deleted.split():
        (tmp_path / name).unlink()
    assert command(*arguments) == 0
    assert (tmp_path / "contigs.fasta").exists()


def test_files_that_are_not_ours_are_no_leftovers(read_files, tmp_path):
    (tmp_path / "report.html").write_text("mine")
    assert command("assemble", *read_files, "-o", tmp_path) == 1
    assert command("assemble", *read_files, "-o", tmp_path / "out") == 0
    (tmp_path / "out/contigs.fasta").rename(tmp_path / "out/set_aside.fasta")
    assert command("assemble", *read_files, "-o", tmp_path / "out") == 1


def test_one_samples_runs_are_one_column_for_metabat(read_files, put, tmp_path):
    for mate, file in enumerate(read_files, 1):
        lines = gzip.decompress(Path(file).read_bytes()).splitlines(keepends=True)
        for part, name in enumerate(("run1_L001", "run1_L002", "run2_L001")):
            records = (lines[at : at + 4] for at in range(4 * part, len(lines), 12))
            put(f"{name}_R{mate}.fq", b"".join(line for record in records for line in record))
    assert (
        command("assemble", "run*.fq", "-o", "split") == command("assemble", *read_files, "-o", "whole") == 0
    )
    split, whole, by_library = (
        [float(cell) for cell in list(rows(file)[0].values())[2:]]
        for file in ("split/depths.tsv", "whole/depths.tsv", "split/library_depths.tsv")
    )
    assert split == pytest.approx(whole, rel=0.25) and split[1] == pytest.approx(whole[1], rel=0.03)
    assert by_library[1::2] == pytest.approx([2 / 3 * whole[0], whole[0] / 3], rel=0.04)
    assert not (tmp_path / "whole/library_depths.tsv").exists()


def test_multiqc_is_given_names_that_stay_apart(read_files, tmp_path):
    names = []
    for folder, sample in (("a", None), ("b", None), ("c", "iso"), ("d", "iso_trimmed"), ("e", "iso.fq")):
        (tmp_path / folder).mkdir()
        reads = shutil.copy(read_files[0], tmp_path / folder / "trimmed_R1.fq.gz")
        out = tmp_path / folder / "out"
        assert command("assemble", reads, "-o", out, *(["--sample", sample] if sample else [])) == 0
        names += json.loads((out / "summary_mqc.json").read_text())["data"]
    assert len(set(names)) == 5
    untagged = [re.sub(r" \([0-9a-f]{6}\)$", "", name) for name in names]
    assert untagged == ["trimmed", "trimmed", "iso", "iso trimmed", "iso fq"] and names[2] == "iso"


@pytest.mark.skipif(sys.platform != "linux", reason="other systems ignore the limit")
def test_threads_start_where_the_stack_may_be_as_large_as_all_memory(read_files, tmp_path):
    limited = ["bash", "-c", 'ulimit -s 6000000 -v 6000000 || exit 77; exec "$@"', "bash", *COMMAND]
    status = subprocess.run([*limited, "assemble", *read_files, "-o", tmp_path, "-t", "2"]).returncode
    if status == 77:
        pytest.skip("the stack's limit cannot be raised")
    assert status == 0
