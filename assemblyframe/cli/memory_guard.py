"""Holds a command to `--memory`. Estimates refuse most jobs that cannot fit; this stops the rest."""

from __future__ import annotations

import contextlib
import sys
import threading
import time
from collections.abc import Callable, Iterator

from assemblyframe.core.machine import GIGABYTE

# What the threads can take between a look and the exit. More would stop runs that fit.
_MARGIN_BYTES, _MARGIN_SHARE = 24_000_000, 0.02
_BYTES_PER_SECOND = 20 * GIGABYTE  # no process grows faster, so there is no need to look more often
_SHORTEST_SLEEP, _LONGEST_SLEEP = 0.002, 0.1
_SECONDS_BETWEEN_TRIMS = 0.05  # a trim walks the whole heap

# Set by the process's owner: says why, and exits. A caller of `cli.app.run` keeps its process.
stop: Callable[[str], object] | None = None


@contextlib.contextmanager
def kept_under(gigabytes: float | None) -> Iterator[None]:
    """A limit that was only detected is left to the system, which does not count pages that it can drop."""
    over = threading.Event()
    if stop is not None and gigabytes is not None:
        threading.Thread(target=_watch, args=(int(gigabytes * GIGABYTE), stop, over), daemon=True).start()
    try:
        yield
    finally:
        over.set()


def _watch(limit: int, stop: Callable[[str], object], over: threading.Event) -> None:
    from assemblyframe.core import budget

    margin, next_trim, room = max(_MARGIN_BYTES, _MARGIN_SHARE * limit), 0.0, 0.0
    while not over.wait(min(_LONGEST_SLEEP, max(_SHORTEST_SLEEP, room / _BYTES_PER_SECOND))):
        room = limit - margin - budget.memory_in_use()
        if room < margin and (spill := sys.modules.get("assemblyframe.core.spill")) is not None:
            getattr(spill, "release_pages", bool)()  # the module may be half imported
            room = limit - margin - budget.memory_in_use()
        if room < margin and time.monotonic() >= next_trim:
            budget.release_heap()
            next_trim = time.monotonic() + _SECONDS_BETWEEN_TRIMS
            room = limit - margin - budget.memory_in_use()
        if room < 0:
            # Looked up, since importing it now would take more memory.
            notice = getattr(sys.modules.get("assemblyframe.native"), "compile_notice", None)
            stop(budget.shortfall(limit, has_compiled=notice is not None and notice.said))
            return
