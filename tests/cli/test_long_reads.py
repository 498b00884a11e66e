import gzip
import json

import pytest
from running import command


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """A Nanopore run of one barcode, whose first batch holds only its shortest reads."""
    folder = tmp_path_factory.mktemp("run")
    options = "--length", 15_000, "--depth", 0, "--long-depth", 25, "--long-error-rate", 0.02
    assert command("simulate", "-o", folder, *options) == 0
    lines = gzip.decompress((folder / "long.fq.gz").read_bytes()).splitlines(keepends=True)
    records = sorted((b"".join(lines[at : at + 4]) for at in range(0, len(lines), 4)), key=len)
    (folder / "long.fq.gz").unlink()
    (barcode := folder / "fastq_pass" / "barcode07").mkdir(parents=True)
    for number, batch in enumerate((records[:10], records[10:])):
        (barcode / f"FAX1_pass_barcode07_0a1b2c3d_{number}.fastq").write_bytes(b"".join(batch))
    return folder, barcode, len(records)


def test_a_nanopore_run_is_assembled_from_its_folder(run, tmp_path):
    folder, _, count = run
    assert command("batch", folder, "-o", tmp_path, "--prefix", "{sample}") == 0
    summary = json.loads((tmp_path / "barcode07" / "summary.json").read_text())
    assert (summary["recipe"]["name"], summary["reads"]["count"]) == ("long", count)
    assert (summary["assembly"]["contigs"], summary["assembly"]["circular"]) == (1, 1)
    assert (tmp_path / "barcode07" / "contigs.fasta").read_text().startswith(">barcode07_1 ")


def test_correct_and_overlap_take_a_folder_of_long_reads(run, tmp_path):
    _, barcode, count = run
    assert command("correct", barcode, "-o", tmp_path / "out") == 0
    lines = [len(file.read_text().splitlines()) for file in sorted((tmp_path / "out").iterdir())]
    assert lines == [40, 4 * count - 40]
    assert command("overlap", barcode, "--method", "chained", "-o", tmp_path / "o.paf") == 0
    assert len((tmp_path / "o.paf").read_text().splitlines()) > count / 2
