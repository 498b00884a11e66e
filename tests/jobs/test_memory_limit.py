import json
import time

import pytest

from assemblyframe import ReadSet, ResourceError, run_batch, settings, simulate
from assemblyframe.core.steps import recording
from assemblyframe.jobs.ledger import Ledger
from assemblyframe.runtime import budget
from assemblyframe.runtime.parallel import in_threads


def take(megabytes, held):
    with recording("resolve"):
        in_threads(lambda _: held.append(time.sleep(0.001) or bytes([1]) * 10**6), range(megabytes))


@pytest.fixture(scope="module")
def sheet(tmp_path_factory):
    folder, reads = tmp_path_factory.mktemp("samples"), simulate(5000, seed=1)
    rows = [",".join(map(str, (name, *reads.write(folder / name)))) for name in ("first", "greedy", "last")]
    (folder / "samples.csv").write_text("\n".join(["sample,fastq_1,fastq_2", *rows]))
    run_batch(folder / "samples.csv", folder / "warm")  # compiling would count against a limit
    return folder / "samples.csv"


def test_work_stops_at_the_limit_and_names_its_need_and_later_work_goes_on():
    held = []
    with settings(memory=0.4, threads=2):
        budget.require_for_genome(10**7)
        with pytest.raises(
            ResourceError, match=r"resolve needs more .* 0.4 GB.* Give --memory 0.\d.*10.0 Mb"
        ):
            take(1000, held)
        assert 100 < len(held) < 400
        held.clear()
        take(20, held)


def test_what_a_program_already_holds_does_not_count():
    own, held = bytes([1]) * 400_000_000, []
    with settings(memory=0.3):
        take(30, held)
    assert own and len(held) == 30


@pytest.mark.parametrize("threads", [1, 2])
def test_a_sample_that_reaches_the_limit_fails_alone(sheet, tmp_path, monkeypatch, threads):
    def load(*files, **options):
        take(1000 * ("greedy" in str((files, options))), [])
        return plain(*files, **options)

    plain = ReadSet.load
    monkeypatch.setattr(ReadSet, "load", load)
    with settings(memory=0.45, threads=threads):
        first, greedy, last = run_batch(sheet, tmp_path)
    assert first.error is last.error is None and "resolve needs more than the limit of 0.45" in greedy.error


def test_a_sample_too_large_for_its_share_gets_the_whole_limit(sheet, tmp_path, monkeypatch):
    def load(*files, **options):
        budget.require(1_500_000_000, "this sample")
        return plain(*files, **options)

    plain = ReadSet.load
    monkeypatch.setattr(ReadSet, "load", load)
    with settings(memory=2, threads=2):
        assert [result.error for result in run_batch(sheet, tmp_path)] == [None] * 3


def test_a_stop_is_blamed_only_on_a_sample_that_ran_alone():
    ledger = Ledger({"done": None})
    assert ledger.after_stop("full") is None
    ledger.running = {"a"}
    assert ledger.after_stop("full") == {"errors": {"done": None, "a": "full"}, "one_at_a_time": True}
    ledger.running = {"a", "b"}
    assert ledger.after_stop("full") == {"errors": {"done": None}, "one_at_a_time": True}


def test_passing_a_detected_limit_is_in_every_list_of_warnings(sheet, tmp_path, monkeypatch):
    monkeypatch.setattr(budget, "peak_memory", lambda: 3 * 10**9)
    monkeypatch.setattr(budget, "usable_memory", lambda: 2 * 10**9)
    run_batch(sheet, tmp_path)
    words = "took 3.00 GB of memory, which is past its limit of 2 GB"
    assert any(words in one for one in json.loads((tmp_path / "first/summary.json").read_text())["warnings"])
    assert all(words in (tmp_path / name).read_text() for name in ("first/report.html", "summary.tsv"))
