"""Against a real scheduler and real workers, each a process that listens on loopback only."""

import os
import shutil
import subprocess
import sys
import time

import dask
import distributed
import numpy as np
import pytest
from running import command, repeatable

from assemblyframe import ReadSet, ResourceError, run_batch, settings
from assemblyframe import strategies as st
from assemblyframe.jobs.cluster import DaskExecutor
from assemblyframe.runtime.budget import share_of
from assemblyframe.runtime.parallel import spread
from assemblyframe.runtime.settings import current_settings

LOOPBACK = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]


class Cluster:
    def __init__(self, folder):
        self.folder, self.processes = folder, []
        self.start("scheduler", "--port", "0")

    def start(self, role, *options):
        arguments = [role, *LOOPBACK, "--scheduler-file", self.folder / "scheduler.json", *options]
        with open(self.folder / "log", "ab") as log:
            self.processes.append(subprocess.Popen([sys.executable, "-m", "dask", *arguments], stderr=log))

    def fill_up(self):
        for _ in range(3 - sum(process.poll() is None for process in self.processes)):
            self.start("worker", "--nthreads", "1", "--no-nanny", "--local-directory", self.folder)

    def tasks_run(self):
        counts = self.client.run(lambda dask_worker: dask_worker.state.executed_count)
        return sum(counts.values())

    def kill_a_worker_in_its_next_task(self):
        class Fatal(distributed.WorkerPlugin):
            def transition(self, key, start, finish, **_details):
                if start == "executing":
                    os.kill(os.getpid(), 9)

        first = next(iter(self.client.nthreads()))
        self.client.run(lambda dask_worker: dask_worker.plugins.update(fatal=Fatal()), workers=[first])


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    try:
        cluster.fill_up()
        file = str(cluster.folder / "scheduler.json")
        with distributed.Client(scheduler_file=file, timeout=120, set_as_default=False) as cluster.client:
            cluster.address = cluster.client.scheduler.address
            yield cluster
    finally:
        for process in cluster.processes:
            process.kill()
            process.wait()


@pytest.fixture
def cluster(started):
    started.fill_up()
    started.client.wait_for_workers(2, timeout=120)
    return started


def test_large_arrays_are_saved_once_and_mapped_and_then_removed(cluster, tmp_path):
    def look(shared, item):
        return int(shared["array"][item]), isinstance(shared["array"].base, np.memmap), os.getpid()

    shared = {"array": np.arange(100_000)}
    with settings(client=cluster.client, tmp_dir=tmp_path):
        values, mapped, processes = zip(*spread(look, shared, range(20)), strict=True)
        (saved,) = tmp_path.glob("*/*")
        list(spread(look, shared, [0]))
        assert list(tmp_path.glob("*/*")) == [saved]
        shared["array"][0] = 7
        assert next(spread(look, shared, [0]))[0] == 7
    assert values == tuple(range(20)) and all(mapped) and os.getpid() not in processes
    assert not os.listdir(tmp_path)


def test_quick_items_share_tasks_and_large_results_come_back_whole(cluster, tmp_path):
    before = cluster.tasks_run()
    with settings(client=cluster.client, tmp_dir=tmp_path):
        parts = list(spread(np.full, 10_000, range(300)))
        assert not list(tmp_path.glob("*/*"))
    assert np.array_equal(np.concatenate(parts), np.repeat(range(300), 10_000)) and parts[0].flags.writeable
    assert cluster.tasks_run() - before < 100


@pytest.mark.parametrize(
    "strategy", [st.KmerCorrector(), st.OverlapVote()], ids=lambda one: type(one).__name__
)
def test_reads_are_corrected_on_the_workers(cluster, read_files, strategy):
    reads, before = ReadSet.load(*read_files), cluster.tasks_run()
    local = reads.correct(strategy).columns.packed.words
    with settings(client=cluster.client):
        assert np.array_equal(reads.correct(strategy).columns.packed.words, local)
    assert cluster.tasks_run() > before and not np.array_equal(local, reads.columns.packed.words)


def test_storage_that_workers_cannot_see_is_explained(cluster, tmp_path):
    class Vanishing(list):
        def __getitem__(self, part):
            shutil.rmtree(next(tmp_path.iterdir()))
            return super().__getitem__(part)

    with settings(client=cluster.client, tmp_dir=tmp_path), pytest.raises(ResourceError, match="--tmp-dir"):
        list(spread(max, 1, Vanishing([2])))


def test_overlaps_are_found_on_the_workers(cluster, read_files):
    reads = ReadSet.load(*read_files)
    for strategy in (st.IncrementalHash(), st.Pigeonhole(mismatches=1), st.Gapped()):
        before = cluster.tasks_run()
        local = reads.index(strategy, min_overlap=100).overlaps().to_paf()
        with settings(client=cluster.client):
            assert reads.index(strategy, min_overlap=100).overlaps().to_paf() == local != ""
        assert cluster.tasks_run() > before


def test_one_sample_spread_out_gives_the_same_bytes_even_when_a_worker_dies(cluster, read_files, tmp_path):
    before = cluster.tasks_run()
    assert command("assemble", *read_files, "-o", tmp_path / "local") == 0
    assert command("assemble", *read_files, "-o", tmp_path / "spread", "--scheduler", cluster.address) == 0
    assert cluster.tasks_run() > before + 2
    cluster.kill_a_worker_in_its_next_task()
    assert command("assemble", *read_files, "-o", tmp_path / "hurt", "--scheduler", cluster.address) == 0
    assert len(cluster.client.nthreads()) == 1
    assert repeatable(tmp_path / "local") == repeatable(tmp_path / "spread") == repeatable(tmp_path / "hurt")


def test_a_batch_gives_the_same_bytes_even_when_a_worker_dies(cluster, make_sheet, tmp_path):
    sheet, before = make_sheet("abcd"), cluster.tasks_run()
    run_batch(sheet, tmp_path / "local")
    assert command("batch", sheet, "-o", tmp_path / "spread", "--scheduler", cluster.address) == 0
    assert cluster.tasks_run() == before + 4
    cluster.kill_a_worker_in_its_next_task()
    with settings(client=cluster.client):
        run_batch(sheet, tmp_path / "hurt")
    assert len(cluster.client.nthreads()) == 1
    for other in (tmp_path / "spread", tmp_path / "hurt"):
        assert (other / "summary.tsv").read_bytes() == (tmp_path / "local/summary.tsv").read_bytes()
        assert all(repeatable(other / name) == repeatable(tmp_path / "local" / name) for name in "abcd")


def test_a_task_that_kills_a_worker_of_two_threads_fails_alone_and_tasks_stay_below_the_pause(tmp_path):
    def task(item):
        (tmp_path / f"{item}-{os.getpid()}").touch()
        other = tmp_path / f"{'healthy' if item == 'fatal' else 'fatal'}-{os.getpid()}"
        waited = 0
        while not other.exists() and not (tmp_path / "died").exists() and waited < 600:
            time.sleep(0.05)
            waited += 1
        if item == "fatal":
            (tmp_path / "died").touch()
            os.kill(os.getpid(), 9)
        if other.exists():
            time.sleep(60)  # until its neighbour ends the process
        return current_settings().memory

    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        distributed.LocalCluster(
            n_workers=1,
            threads_per_worker=2,
            memory_limit=2 * 10**9,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
            local_directory=tmp_path,
        ) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        results = dict(DaskExecutor(client, tmp_path).as_finished(task, ["healthy", "fatal"]))
    assert results[0] == share_of(1_600_000_000, 2)
    assert isinstance(results[1], ResourceError)
