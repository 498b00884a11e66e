"""Each stage's CPU time, serial time and peak memory, and what follows for more cores. Linux only.

    python benchmarks/stages.py READS... [--workers 2]

Serial time is the CPU time outside the tasks that threads share, so other work on the machine hardly changes
it. Loading gives each file one thread, which counts as serial time divided among the files. With --workers,
a Dask cluster on this machine takes the tasks that it can, and the table is that of the client.
"""

import argparse
import contextlib
import os
import re
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from assemblyframe.cli import process
from assemblyframe.cli.app import run

CORES = (2, 16, 64)
STATUS, PEAK_RESET = Path("/proc/self/status"), Path("/proc/self/clear_refs")


class Mark(NamedTuple):
    """The clocks at the start of a stage, and the peak in the one before."""

    stage: str
    cpu: float
    main_thread: float
    shared: float
    peak_mb: float


class Meter:
    def __init__(self) -> None:
        self.marks = [Mark("start", 0, 0, 0, 0)]
        self._shared: list[float] = []
        self._local = threading.local()

    def mark(self, stage: str) -> None:
        peak = int(re.findall(r"VmHWM:\s*(\d+)", STATUS.read_text())[0]) * 1024 / 1e6
        PEAK_RESET.write_text("5")
        self.marks.append(Mark(stage, time.process_time(), time.thread_time(), sum(self._shared), peak))

    def install(self) -> None:
        from assemblyframe.core import steps
        from assemblyframe.runtime import parallel

        guarded, run_task = steps.guarded_stage, parallel._then_release  # type: ignore[attr-defined]

        def marked(stage: str) -> contextlib.AbstractContextManager[None]:
            self.mark(stage)
            return guarded(stage)

        def timed(task: Callable[[Any], Any], item: Any) -> Any:
            caller = sys._getframe(1)
            is_alone = caller.f_code.co_name == "_reported" or len(caller.f_locals.get("items", "..")) == 1
            if is_alone or getattr(self._local, "busy", False):
                return run_task(task, item)
            self._local.busy, started = True, time.thread_time()
            try:
                return run_task(task, item)
            finally:
                self._local.busy = False
                self._shared.append(time.thread_time() - started)

        steps.guarded_stage, parallel._then_release = marked, timed  # type: ignore[attr-defined]

    def report(self, files: int) -> None:
        print("| stage | CPU s | serial s | serial % | peak MB |\n" + "|---" * 5 + "|")
        total, total_serial = self.marks[-1].cpu, 0.0
        for start, end in pairwise(self.marks):
            cpu = end.cpu - start.cpu
            serial = cpu - (end.shared - start.shared)
            if start.stage == "load":
                serial = max(end.main_thread - start.main_thread, serial / files)
            total_serial += serial
            print(
                f"| {start.stage} | {cpu:.1f} | {serial:.1f} | {100 * serial / cpu:.0f} | {end.peak_mb:.0f} |"
            )
        peak = max(mark.peak_mb for mark in self.marks)
        print(f"| all | {total:.1f} | {total_serial:.1f} | {100 * total_serial / total:.0f} | {peak:.0f} |")
        for cores in CORES:
            print(f"At best {total_serial + (total - total_serial) / cores:.1f} s on {cores} cores.")


@contextlib.contextmanager
def cluster(workers: int) -> Iterator[list[str]]:
    """The options for a cluster in processes of its own."""
    address, dask = "tcp://127.0.0.1:8799", [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    commands = [
        ["scheduler", "--port", "8799"],
        *[["worker", address, "--nthreads", "1", "--no-nanny"]] * workers,
    ]
    started = [subprocess.Popen([*dask, *command, *local], stderr=subprocess.DEVNULL) for command in commands]
    try:
        yield ["--scheduler", address]
    finally:
        for one in reversed(started):
            one.terminate()
            one.wait()
    client, others = time.process_time(), sum(os.times()[2:4])
    share = client / (client + others)
    print(f"The client took {client:.1f} s of CPU and the cluster {others:.1f}: a share of {share:.0%}.")


def measure(reads: list[str], workers: int) -> None:
    process._tune_allocator()
    meter = Meter()
    meter.install()
    with (
        tempfile.TemporaryDirectory() as work,
        cluster(workers) if workers else contextlib.nullcontext([]) as more,
    ):
        if status := run(["assemble", *reads, "-o", f"{work}/out", "--threads", "2", "--quiet", *more]):
            raise SystemExit(status)
        meter.mark("end")
        meter.report(len(reads))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("reads", nargs="+")
    parser.add_argument("--workers", type=int, default=0)
    arguments = parser.parse_args()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does
    measure(arguments.reads, arguments.workers)
