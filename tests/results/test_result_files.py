import csv
import gzip
import html
import json
import random
import re
import shutil
import subprocess

import pytest
from dna import paired_reads, random_dna, reverse_complement

from assemblyframe.cli.app import run
from assemblyframe.report.overview import SampleResult, table_lines


@pytest.fixture(scope="module")
def sample(tmp_path_factory):
    rng, folder = random.Random(0), tmp_path_factory.mktemp("sample")
    genome = random_dna(rng, 1500) + "GAAAC" + random_dna(rng, 1500)
    minor = genome[:700] + {"A": "C"}.get(genome[700], "A") + genome[701:1501] + "A" + genome[1501:]
    reads = [random_dna(rng, 100), random_dna(rng, 100)]
    reads += paired_reads(rng, genome, 170, circular=True) + paired_reads(rng, minor, 30, circular=True)
    records = (f"@r{n // 2} {n % 2 + 1}:N:0:1\n{read}\n+\n{'I' * 99}8\n" for n, read in enumerate(reads))
    (folder / "reads.fq").write_text("".join(records))
    assert run(["assemble", str(folder / "reads.fq"), "-o", str(folder / "out"), "--read-table"]) == 0
    contig = "".join((folder / "out" / "contigs.fasta").read_text().splitlines()[1:])
    return reads, contig, folder / "out"


def test_the_vcf_gives_each_variant_on_the_final_contig(sample):
    _, contig, out = sample
    rows = [line.split("\t") for line in (out / "variants.vcf").read_text().splitlines() if line[0] != "#"]
    assert sorted(len(row[4]) - len(row[3]) for row in rows) == [0, 1]
    for name, position, _, own, *_, reads in rows:
        assert name == "contig_1" and contig[int(position) - 1 :].startswith(own)
        genotype, depths, depth = reads.split(":")
        assert genotype == "0/1"
        assert int(depths.split(",")[1]) / int(depth) == pytest.approx(0.15, abs=0.06)


@pytest.mark.skipif(shutil.which("bcftools") is None, reason="bcftools is not installed")
def test_bcftools_accepts_the_vcf_and_finds_nothing_to_normalise(sample):
    out = sample[2]
    command = ["bcftools", "norm", "--check-ref", "e", "-f", out / "contigs.fasta", out / "variants.vcf"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    ours = (out / "variants.vcf").read_text()
    assert [line.split("\t")[:5] for line in done.stdout.splitlines()[-2:]] == [
        line.split("\t")[:5] for line in ours.splitlines()[-2:]
    ]
    assert "[W::" not in done.stderr


def test_every_read_is_in_the_table_and_the_strays_are_written_out(sample):
    reads, contig, out = sample
    with (out / "reads.tsv").open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    assert [(row["read"], row["mate"]) for row in rows] == [
        (f"r{n // 2}", str(n % 2 + 1)) for n in range(len(reads))
    ]
    assert [row["contig"] for row in rows] == ["*"] * 2 + ["contig_1"] * (len(reads) - 2)
    for read, row in list(zip(reads, rows, strict=True))[2:5000]:
        spelled = (contig * 2)[int(row["start"]) - 1 : int(row["end"])]
        assert spelled == (read if row["strand"] == "+" else reverse_complement(read))
    assert (
        gzip.decompress((out / "unused_reads.fastq.gz").read_bytes()).decode().splitlines()[1::4] == reads[:2]
    )


def test_the_reads_name_the_sample_but_the_summary_keeps_the_folders_name(sample, tmp_path):
    shutil.copy(sample[2].parent / "reads.fq", tmp_path / "iso7.fq")
    assert run(["assemble", str(tmp_path / "iso7.fq"), "-o", str(tmp_path / "out")]) == 0
    summary, multiqc = (
        json.loads((tmp_path / "out" / name).read_text()) for name in ("summary.json", "summary_mqc.json")
    )
    rows = [name.split()[0] for name in multiqc["data"]]
    assert (summary["sample"], summary["label"], rows) == ("out", "iso7", ["iso7"])
    assert "FORMAT\tiso7\n" in (tmp_path / "out" / "variants.vcf").read_text()
    assert "<h1>iso7</h1>" in (tmp_path / "out" / "report.html").read_text()


def test_the_depth_table_has_a_mean_and_a_variance_for_each_library(sample):
    header, row = (line.split("\t") for line in (sample[2] / "depths.tsv").read_text().splitlines())
    assert header[:3] == ["contigName", "contigLen", "totalAvgDepth"] and header[4] == f"{header[3]}-var"
    assert row[:2] == ["contig_1", str(len(sample[1]))] and row[2] == row[3]
    assert float(row[3]) == pytest.approx(200, rel=0.02) and 80 < float(row[4]) < 400


@pytest.mark.parametrize("recipe", ["isolate", "light"])
def test_every_output_has_the_same_warnings_and_the_share_of_reads_explained(recipe, tmp_path, capsys):
    rng = random.Random(1)
    reads = paired_reads(rng, random_dna(rng, 3000), 40) + [random_dna(rng, 100) for _ in range(1200)]
    (tmp_path / "a.fa").write_text("".join(f">r{n}\n{read}\n" for n, read in enumerate(reads)))
    (tmp_path / "empty.fa").touch()
    out = tmp_path / "out"
    assert run(["assemble", *map(str, tmp_path.glob("*.fa")), "-o", str(out), "--recipe", recipe]) == 0
    summary = json.loads((out / "summary.json").read_text())
    assert summary["assembly"]["reads_explained"] == pytest.approx(0.5, abs=0.02)
    assert list(summary["composition"]) == ["kind", "genome_size", "heterozygosity", "minor_share"]
    empty, left_out = warnings = summary["warnings"]
    assert "holds no reads" in empty and "depth is too low" in left_out
    assert re.findall("Warning: (.*)", capsys.readouterr().err) == warnings
    assert re.findall("warning: (.*)", (out / "assemblyframe.log").read_text()) == warnings
    shown = re.findall('remark warning"><b>(.*)</p>', (out / "report.html").read_text())
    assert [html.unescape(text.replace("</b>", "")) for text in shown] == [
        f"From the load stage. {empty}",
        left_out,
    ]
    (row,) = csv.DictReader(table_lines([SampleResult("a", out, summary)]), delimiter="\t")
    assert (row["message"], row["composition"], row["minor_share"]) == (" ".join(warnings), "clonal", "")
