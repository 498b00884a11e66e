import os

import pytest
from running import command

from assemblyframe import InputError
from assemblyframe.formats.read_folders import mate_files, read_files
from assemblyframe.formats.sample_name import sample_name
from assemblyframe.formats.sample_sheet import read_sample_sheet


@pytest.fixture
def make(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def make(*names):
        for name in names:
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).touch()

    return make


def inferred():
    """For each sample, how many single files, pairs and long-read files it has."""
    assert command("batch", "run", "-o", "out", "--sheet-only") == 0
    samples = read_sample_sheet("out/samples.csv")
    return {sample.name: tuple(map(len, (sample.files, sample.mates, sample.long))) for sample in samples}


def test_an_illumina_run_gives_each_well_its_lanes(make):
    wells = ("iso_1_S1", "iso_10_S2", "blank_S3", "blank_S4", "Undetermined_S0", "=1+1_S5")
    reads = ("R1", "R2", "I1")
    make(*(f"run/Fastq/{w}_L00{lane}_{read}_001.fastq.gz" for w in wells for lane in "12" for read in reads))
    make("run/Fastq/single_S6_R1_001.fastq.gz", "run/SampleSheet.csv", "run/phix.fasta")
    paired = dict.fromkeys(["iso_1", "iso_10", "blank_S3", "blank_S4", "=1+1"], (0, 2, 0))
    assert inferred() == paired | {"single": (1, 0, 0)}


def test_a_nanopore_run_gives_each_barcode_its_passed_reads(make):
    for folder in ("fastq_pass", "fastq_fail", "bam_pass"):
        for barcode in ("barcode01", "barcode02", "iso7", "unclassified"):
            make(*(f"run/1/{folder}/{barcode}/FAX1_pass_{barcode}_0a1b2c3d_{n}.fastq.gz" for n in range(3)))
    make("run/miseq/iso7_S1_L001_R1_001.fastq.gz", "run/miseq/iso7_S1_L001_R2_001.fastq.gz")
    assert inferred() == {"barcode01": (0, 0, 3), "barcode02": (0, 0, 3), "iso7": (0, 1, 3)}
    assert sample_name(read_files(["run/1/fastq_pass/iso7"])) == "iso7"


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ("SRR1_1.fq.gz SRR1_2.fq.gz SRR2.fq.gz", {"SRR1": (0, 1, 0), "SRR2": (1, 0, 0)}),
        ("a/R1.fq a/R2.fq b/x.1_R1.fq b/x.1_R2.fq", {"a": (0, 1, 0), "x.1": (0, 1, 0)}),
        ("1_R1.fq 1_R2.fq 2_1.fq 2_2.fq", {"1": (0, 1, 0), "2": (0, 1, 0)}),
        ("reads_S1_R1_001.fq R_S2_R1_001.fq", {"reads": (1, 0, 0), "R": (1, 0, 0)}),
        ("a.fq out/a/alignments.bam out/a/assemblyframe.log", {"a": (1, 0, 0)}),
        ("iso1.fq iso2.fq", {"iso1": (1, 0, 0), "iso2": (1, 0, 0)}),
        ("a_L1/a_S1_L001_R1_001.fq a_L2/a_S1_L002_R1_001.fq", {"a": (2, 0, 0)}),
        ("fastq_pass/x_0.fq fastq_pass/x_1.fq", {"run": (0, 0, 2)}),
        ("KIT_barcode01.bam KIT_barcode02.bam unclassified.bam", {f"barcode0{n}": (0, 0, 1) for n in "12"}),
    ],
)
def test_other_layouts(make, files, expected):
    make(*(f"run/{file}" for file in files.split()))
    assert inferred() == expected


@pytest.mark.parametrize("file", ["fastq_pass/barcode01/x.fq", "Fastq/a_S1_L001_R1_001.fq"])
def test_two_runs_are_not_merged(make, capsys, file):
    make(f"run/monday/{file}", f"run/friday/{file}")
    assert command("batch", "run", "-o", "out") == 1
    assert "may be two runs" in capsys.readouterr().err


def test_the_sheet_may_grow_but_an_edit_is_kept(make, tmp_path, capsys):
    make("run/a.fq")
    inferred()
    make("run/b.fq")
    assert list(inferred()) == ["a", "b"]
    sheet = tmp_path / "out" / "samples.csv"
    sheet.write_text(edited := sheet.read_text().replace("\na,", "\nE. coli,"))
    assert command("batch", "run", "-o", "out") == 1
    assert sheet.read_text() == edited and "Give it in place of the folder" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ("a_S1_R1_001.fq b_S2_R1_001.fq", "2 samples, such as a and b"),
        ("x_barcode01.fq x_barcode02.fq", "2 samples"),
        ("fastq_pass/barcode01/x.fq", "such as run/fastq_pass/barcode01, or give a whole run to `batch`"),
        ("notes.txt", "holds no FASTQ"),
    ],
)
def test_a_folder_that_is_not_one_samples_reads_is_refused(make, files, words):
    make(*(f"run/{file}" for file in files.split()))
    with pytest.raises(InputError, match=words):
        read_files(["run"])


def test_a_folder_stands_for_one_format_and_a_name_is_no_glob(make, caplog):
    make("run/a[1].fq", "run/a1.fq", "run/reference.fasta")
    assert list(map(os.path.basename, read_files(["run"]))) == ["a1.fq", "a[1].fq"]
    assert "reference.fasta: not used" in caplog.text
    assert read_files(["run/a[1].fq"]) == ("run/a[1].fq",)
    with pytest.raises(InputError, match="2 files and"):
        mate_files([("run/*.fq", "run/*.fasta")])
