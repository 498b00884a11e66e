"""How runs may use the machine, as users set it."""

from __future__ import annotations

import contextlib
import logging
import math
import os
from collections.abc import Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from assemblyframe.errors import UsageError
from assemblyframe.formats.atomic import PathLike
from assemblyframe.runtime.budget import excess_warning
from assemblyframe.runtime.machine import GIGABYTE
from assemblyframe.runtime.memory_guard import MemoryGuard
from assemblyframe.runtime.settings import current_settings, using

_unlogged = ContextVar("unlogged", default=False)
logging.getLogger("assemblyframe").addFilter(lambda _record: not _unlogged.get())


@contextlib.contextmanager
def settings(
    *,
    threads: int | None = None,
    memory: float | None = None,
    tmp_dir: PathLike | None = None,
    client: Any = None,
    progress: bool | None = None,
) -> Iterator[None]:
    """Set how the work within a `with` block runs. No setting changes a result, and None changes nothing.

    `memory` is in GB: work that reaches it raises `ResourceError`. `client` is a `distributed.Client`,
    whose workers must see `tmp_dir`.
    """
    changes: dict[str, Any] = {}
    if threads is not None:
        changes["threads"] = threads
    if memory is not None:
        if not 0 < memory < math.inf:
            raise UsageError(f"memory is in GB and must be above 0, not {memory}.")
        changes["memory"] = int(memory * GIGABYTE)
    if tmp_dir is not None:
        if not (os.path.isdir(tmp_dir) and os.access(tmp_dir, os.W_OK | os.X_OK)):
            raise UsageError(f"the temporary folder {tmp_dir} is missing or cannot be written.")
        changes["tmp_dir"] = Path(tmp_dir).absolute()
    with contextlib.ExitStack() as stack:
        if memory is not None:
            if (outer := current_settings().guard) is not None:
                stack.callback(outer.start_anew)
            changes["guard"] = stack.enter_context(MemoryGuard(changes["memory"]).watching())
        if progress is not None:
            changes["progress"] = _bar(stack) if progress else None
        if client is not None:
            from assemblyframe.jobs.cluster import DaskExecutor

            executor = DaskExecutor(client, changes.get("tmp_dir", current_settings().tmp_dir))
            changes["executor"] = stack.enter_context(contextlib.closing(executor))
        stack.enter_context(using(**changes))
        yield
        if memory is not None:
            warn_if_past_limit()


def warn_if_past_limit() -> None:
    """For work that ends in no report, where this warning would otherwise go."""
    if excess := excess_warning():
        logging.getLogger("assemblyframe").warning("%s", excess)


@contextlib.contextmanager
def unlogged() -> Iterator[None]:
    """Keep the stages of one job out of the log, while other threads log on."""
    token = _unlogged.set(True)
    try:
        yield
    finally:
        _unlogged.reset(token)


def _bar(stack: contextlib.ExitStack) -> object:
    from rich.console import Console

    from assemblyframe.runtime.progress import TerminalBar, notebook_bar

    console = Console(stderr=True)
    if console.is_jupyter:
        return notebook_bar()
    bar = TerminalBar(console)
    stack.callback(bar.finish, "", 0.0)
    return bar
