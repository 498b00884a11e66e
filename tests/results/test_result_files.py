import csv
import gzip
import random
import shutil
import subprocess

import pytest
from dna import paired_reads, random_dna, reverse_complement

from assemblyframe.cli.app import run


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
