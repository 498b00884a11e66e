"""A progress bar for the running stage, on a terminal or in a notebook."""

from __future__ import annotations

import functools
import sys
import time

from rich import progress as bars
from rich.console import Console

_SECONDS_BETWEEN_DRAWS = 0.1  # each draw is a message to the browser


class TerminalBar:
    """Shows one stage at a time, and leaves nothing behind: the log says what each stage found."""

    def __init__(self, console: Console) -> None:
        self._bars = bars.Progress(
            bars.SpinnerColumn(),
            bars.TextColumn("{task.description:<10}", markup=False),
            bars.BarColumn(),
            bars.TaskProgressColumn(),
            bars.TimeElapsedColumn(),
            console=console,
            transient=True,
            refresh_per_second=5,
            redirect_stdout=False,
        )

    def start(self, stage: str) -> None:
        self._clear()
        self._bars.add_task(stage, total=None)
        self._bars.start()
        self._bars.console.show_cursor()  # so that a kill cannot leave it hidden

    def advance(self, done: int, total: int | None) -> None:
        for task in self._bars.tasks:
            # A full bar would stop the clock, and a stage may have several rounds of work.
            task.total, task.completed = total and total + 1, done

    def finish(self, stage: str, seconds: float) -> None:
        self._clear()
        self._bars.stop()

    def _clear(self) -> None:
        for task in self._bars.task_ids:
            self._bars.remove_task(task)


class NotebookBar:
    """A plain HTML bar, which needs no widget extension. Each stage's bar goes once the stage is over."""

    def __init__(self) -> None:
        self._stage, self._due, self._shown = "", 0.0, ""

    def start(self, stage: str) -> None:
        self._stage, self._due, self._shown = stage, time.monotonic() + _SECONDS_BETWEEN_DRAWS, ""

    def advance(self, done: int, total: int | None) -> None:
        if self._stage and time.monotonic() >= self._due:
            self._due = time.monotonic() + _SECONDS_BETWEEN_DRAWS
            amount = f' value="{done}" max="{total}"' if total else ""
            self._draw(f"<progress{amount}></progress> {self._stage}")

    def finish(self, stage: str, seconds: float) -> None:
        if self._shown:
            self._draw("")
        self._stage = self._shown = ""

    def _draw(self, html: str) -> None:
        update, self._shown = bool(self._shown), self._shown or f"assemblyframe-{time.time_ns()}"
        display = sys.modules["IPython.display"].display
        display({"text/html": html, "text/plain": ""}, raw=True, display_id=self._shown, update=update)


@functools.cache
def notebook_bar() -> NotebookBar | None:
    """The bar, if this process is a Jupyter kernel."""
    shell = sys.modules["IPython"].get_ipython() if "IPython.display" in sys.modules else None
    return NotebookBar() if hasattr(shell, "kernel") else None
