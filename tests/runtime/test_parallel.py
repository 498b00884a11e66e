import threading

import pytest

from assemblyframe.runtime.parallel import each_in_threads, in_threads
from assemblyframe.runtime.settings import current_settings, using

RUNNERS = [in_threads, lambda task, items: list(each_in_threads(task, items))]


@pytest.mark.parametrize("run", RUNNERS)
def test_tasks_run_at_once_with_the_callers_settings_and_return_in_order(run):
    together = threading.Barrier(3, timeout=20)

    def task(item):
        together.wait()
        return item, current_settings().memory

    with using(threads=3, memory=12345):
        assert run(task, range(30)) == [(item, 12345) for item in range(30)]
        assert run(task, []) == []


@pytest.mark.parametrize("run", RUNNERS)
@pytest.mark.parametrize("threads", [1, 3])
def test_the_first_failure_is_raised_and_the_rest_is_not_begun(run, threads):
    begun = []

    def task(item):
        begun.append(item)
        if item >= 5:
            raise ValueError(f"item {item}")

    with using(threads=threads), pytest.raises(ValueError, match=r"item 5$"):
        run(task, range(1000))
    assert len(begun) < 50
