import os
import subprocess
import sys

import pytest

from assemblyframe import run_batch, simulate
from assemblyframe.runtime.memory_guard import MemoryGuard

# A stage that no estimate foresaw: it takes `megabytes`, one at a time.
PROGRAM = """
import atexit, sys, time
from assemblyframe.cli import app, options, process
from assemblyframe.runtime.machine import peak_memory
from assemblyframe.core.steps import recording

def run(arguments):
    with options.running(1, memory=0.2), recording("resolve"):
        held = [time.sleep(0.003) or bytes([1]) * 10**6 for _ in range(int(arguments[0]))]
    return 0

atexit.register(lambda: print(peak_memory(), flush=True))
app.run = run
process.main()
"""


@pytest.mark.parametrize(("megabytes", "status"), [(50, 0), (400, 1)])
def test_a_command_stays_under_its_limit_or_names_the_stage_that_would_not(megabytes, status):
    ended = subprocess.run([sys.executable, "-c", PROGRAM, str(megabytes)], capture_output=True, text=True)
    assert ended.returncode == status and int(ended.stdout) < 200_000_000
    assert ("resolve needs more than the limit of 0.2 GB" in ended.stderr) == bool(status)
    assert ("Try --memory 0.4" in ended.stderr) == bool(status)


# The command, where the reads of a sample named "greedy" take ever more memory to load.
GREEDY = """
import time
from assemblyframe.api.read_set import ReadSet
from assemblyframe.cli import process
from assemblyframe.core.steps import recording

def load(*files, **options):
    if "greedy" in str((files, options)):
        with recording("load"):
            held = [time.sleep(0.001) or bytes([1]) * 10**6 for _ in range(2000)]
    return plain(*files, **options)

plain, ReadSet.load = ReadSet.load, load
process.main()
"""


def sheet_of(folder, names):
    reads = simulate(5000, seed=1)
    rows = [",".join(map(str, (name, *reads.write(folder / name)))) for name in names]
    (folder / "samples.csv").write_text("\n".join(["sample,fastq_1,fastq_2", *rows]))
    return folder / "samples.csv"


@pytest.mark.parametrize("threads", [1, 2])
def test_in_a_batch_only_the_sample_that_reaches_the_limit_fails(tmp_path, threads):
    sheet, plate = sheet_of(tmp_path, ["first", "greedy", "last"]), tmp_path / "plate"
    run_batch(sheet, tmp_path / "warm")  # so that the command has nothing to compile
    options = ["batch", sheet, "-o", plate, "--force", "--memory", "0.5", "--threads", str(threads)]
    ended = subprocess.run([sys.executable, "-c", GREEDY, *options], capture_output=True, text=True)
    rows = (plate / "summary.tsv").read_text().splitlines()[1:]
    assert ended.returncode == 1 and "1 of 3 samples failed, greedy first" in ended.stderr
    assert ["load needs more than the limit of 0.5 GB" in row for row in rows] == [False, True, False]
    assert sorted(os.listdir(plate)) == ["first", "last", "overview.html", "summary.tsv"]


def test_the_stage_named_is_one_under_way_and_not_a_finished_neighbours():
    guard = MemoryGuard(10**12)
    with guard.in_stage("load"):
        with guard.in_stage("write"):
            assert guard.stage == "write"
        assert guard.stage == "load"
