import csv

import pytest

from assemblyframe import simulate


@pytest.fixture
def make_sheet(tmp_path):
    """Writes a sheet, and for each name the reads of a small circle of its own length."""

    def make(names):
        rows = [("sample", "fastq_1", "fastq_2")]
        for number, name in enumerate(names):
            files = simulate(3000 + number, seed=number).write(tmp_path / "reads" / str(number))
            rows.append((name, *(file.relative_to(tmp_path) for file in files)))
        with open(tmp_path / "samples.csv", "w", newline="") as stream:
            csv.writer(stream).writerows(rows)
        return tmp_path / "samples.csv"

    return make
