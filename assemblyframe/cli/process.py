"""The command's life as a process: a lean start, signals, and a prompt end."""

from __future__ import annotations

import atexit
import contextlib
import gc
import itertools
import os
import signal
import socket
import sys
import threading
import time
from typing import NoReturn

from assemblyframe.cli import memory_guard
from assemblyframe.cli.messages import say
from assemblyframe.runtime.signals import STOP_SIGNALS

OUT_OF_MEMORY, INTERRUPTED = 1, 130
_BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")
_OBJECTS_BETWEEN_COLLECTIONS = 500_000  # importing numba makes many objects and little garbage
_SECONDS_TO_UNWIND = 0.8  # for a task to end, and the main thread to clean up by itself
_SECONDS_TO_SWITCH = 0.0002  # Python's 5 ms would idle a thread that needs the GIL between two kernels
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8  # glibc's names
_LARGEST_FROM_HEAP, _MOST_FREE_HEAP = 8 << 20, 64 << 20  # bytes; lower ones cost page faults
_STACK_BYTES = 8 << 20  # the usual; each thread would otherwise map all that `ulimit -s` allows
_CORES_PER_HEAP = 4  # more would queue for its lock
_LIMITS, _ONE_THREAD = {"--memory", "--tmp-dir", "--help", "-h"}, {("--threads", "1"), ("-t", "1")}
_ending = threading.Lock()


def main() -> NoReturn:
    for variable in _BLAS_THREADS:
        os.environ.setdefault(variable, "1")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    _tune_allocator()
    sys.setswitchinterval(_SECONDS_TO_SWITCH)
    memory_guard.stop = lambda why: _end(OUT_OF_MEMORY, f"Error: {why}")
    threading.stack_size(_STACK_BYTES)
    stopped = _watch_for_stops()
    try:
        with _early_start(sys.argv[1:]):
            from assemblyframe.cli.app import run

            status = run(sys.argv[1:])
    except BaseException as error:
        if not isinstance(error, KeyboardInterrupt) and not stopped.is_set():  # numba may disguise a stop
            raise
        status = INTERRUPTED
    for number in STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    _end(status)


def _early_start(arguments: list[str]) -> contextlib.AbstractContextManager[None]:
    """Start on the likely inputs before the parser is imported, unless an option limits what that takes."""
    words = [
        word for argument in arguments for word in argument.split("=" if argument[:2] == "--" else "\0", 1)
    ]
    given = list(itertools.pairwise(words))
    if words[:1] != ["assemble"] or _LIMITS & {*words} or any(pair in _ONE_THREAD for pair in given):
        return contextlib.nullcontext()
    from assemblyframe.runtime.head_start import head_start

    inputs = [word for before, word in given if before in ("-1", "-2") or before[:1] != "-"]
    return head_start([word for word in inputs if os.path.isfile(word)])


def _tune_allocator() -> None:
    """Have threads share heaps: what one has freed otherwise lies idle, some 35 MB for a bacterium."""
    if sys.platform == "linux" and not any(name.startswith("MALLOC_") for name in os.environ):
        import ctypes

        if (set_option := getattr(ctypes.CDLL(None), "mallopt", None)) is not None:
            set_option(_M_ARENA_MAX, -(-len(os.sched_getaffinity(0)) // _CORES_PER_HEAP))
            set_option(_M_MMAP_THRESHOLD, _LARGEST_FROM_HEAP)
            set_option(_M_TRIM_THRESHOLD, _MOST_FREE_HEAP)


def _watch_for_stops() -> threading.Event:
    """End the process soon after a signal to stop, even while the main thread is in a kernel or in LLVM."""
    stopped, (hearing, telling) = threading.Event(), socket.socketpair()
    telling.setblocking(False)
    signal.set_wakeup_fd(telling.detach())
    for number in STOP_SIGNALS:
        if number == signal.SIGTERM or signal.getsignal(number) is not signal.SIG_IGN:  # as `nohup` sets it
            signal.signal(number, signal.default_int_handler)

    def watch() -> None:
        while hearing.recv(1)[0] not in STOP_SIGNALS:
            pass
        stopped.set()
        time.sleep(_SECONDS_TO_UNWIND)
        _end(INTERRUPTED)

    threading.Thread(target=watch, daemon=True).start()
    return stopped


def _end(status: int, last_words: str = "") -> NoReturn:
    """Leave without freeing each object, and without waiting for threads that an interrupt left running."""
    with _ending:
        atexit._run_exitfuncs()
        if last_words or status == INTERRUPTED:
            say(last_words or "Interrupted. No unfinished result was left behind.")
        else:
            with contextlib.suppress(OSError, ValueError, AttributeError):
                sys.stdout.flush()
        os._exit(status)
