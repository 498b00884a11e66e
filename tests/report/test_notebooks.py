"""Runs the tutorials, the progress bar and an interrupt in a real Jupyter kernel."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import nbformat
import pytest
from jupyter_client import KernelManager
from jupyter_client.kernelspec import KernelSpecManager

refresh = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[2] / "tutorials" / "refresh.py")))
TUTORIALS = refresh.TUTORIALS
PATIENCE = 600  # a cell may have to compile


@pytest.fixture(scope="module")
def kernel(tmp_path_factory):
    """A kernel of this very Python, whatever others the user has installed."""
    folder = tmp_path_factory.mktemp("notebooks")
    manager = KernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    manager.start_kernel(cwd=folder)
    client = manager.client()
    client.start_channels()
    client.wait_for_ready(PATIENCE)
    yield manager, client
    client.stop_channels()
    manager.shutdown_kernel(now=True)


def run(client, code, on_message=lambda _content: None):
    """The reply's content, and the content of each message that came before it."""
    seen = []

    def hook(message):
        seen.append(message["content"])
        on_message(message["content"])

    reply = client.execute_interactive(code, timeout=PATIENCE, output_hook=hook, stop_on_error=False)
    return reply["content"], seen


def test_the_tutorials_are_found_and_numbered_in_turn():
    assert [path.name[0] for path in TUTORIALS] == list("123456")


@pytest.mark.parametrize("path", TUTORIALS, ids=lambda path: path.stem)
def test_a_tutorial_is_stored_with_the_outputs_that_it_gives(path):
    stored = nbformat.read(path, as_version=4)
    nbformat.validate(stored)
    for old, new in zip(stored.cells, refresh.executed(path).cells, strict=True):
        assert refresh.shown(old) == refresh.shown(new), "stale: run python tutorials/refresh.py"
    outputs = [output for cell in stored.cells for output in cell.get("outputs", ())]
    assert {"text/html", "image/svg+xml"} <= {kind for output in outputs for kind in output.get("data", ())}
    assert path.stat().st_size < 100_000


def test_a_changed_figure_counts_as_stale_and_changed_markup_does_not():
    def cell(page):
        output = nbformat.v4.new_output("display_data", {"text/html": page, "text/plain": "a table"})
        return nbformat.v4.new_code_cell(outputs=[output])

    shown = refresh.shown(cell("<td>N50</td><td>25,819</td>"))
    assert shown == refresh.shown(cell('<style>td {}</style><td align="left">N50</td>\n<td>25,819</td>'))
    assert shown != refresh.shown(cell("<td>N50</td><td>25,820</td>"))


def test_a_bar_shows_and_an_interrupt_leaves_the_kernel_fit(kernel):
    manager, client = kernel
    endless = """
import time
from assemblyframe import simulate
from assemblyframe.runtime.parallel import in_threads

class Endless:
    def trim(self, reads):
        return in_threads(time.sleep, [0.02] * 100_000)

reads = simulate(5000).reads()
"""
    assert run(client, endless)[0]["status"] == "ok"
    bars = []

    def interrupt_at_the_second_bar(content):
        if (html := content.get("data", {}).get("text/html")) is not None:
            bars.append(html)
            if len(bars) == 2:
                manager.interrupt_kernel()

    reply, _ = run(client, "reads.trim(Endless())", interrupt_at_the_second_bar)
    assert reply["ename"] == "KeyboardInterrupt"
    assert "<progress" in bars[0] and bars[-1] == ""
    assert run(client, "assert reads.assemble().length == 5000")[0]["status"] == "ok"
