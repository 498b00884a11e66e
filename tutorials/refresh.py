"""Runs the tutorials, and stores their outputs in them.

    python tutorials/refresh.py [NOTEBOOK...]

Run it after any change to what they show: a test fails while a stored output is stale.
"""

import html
import re
import sys
import tempfile
from pathlib import Path

import nbformat
from jupyter_client import KernelManager
from jupyter_client.kernelspec import KernelSpecManager
from nbclient import NotebookClient

TUTORIALS = sorted(Path(__file__).parent.glob("*.ipynb"))
_PATIENCE = 600  # seconds; a cell may have to compile
_RICHEST_FIRST = ("image/svg+xml", "text/html", "text/plain")
_STAGE_TABLE = re.compile(r"<details>.*?</details>", re.DOTALL)
_SECONDS_CELL = re.compile(r"(<tr>(?:<t[hd][^>]*>[^<]*</t[hd]>){2})<t[hd][^>]*>[^<]*</t[hd]>")
_MARKUP = re.compile(r"<style.*?</style>|<[^>]*>", re.DOTALL)


def executed(path):
    """The notebook, run in a kernel of this very Python, with outputs that are the same on any machine."""
    notebook = nbformat.read(path, as_version=4)
    metadata = notebook.metadata.copy()
    manager = KernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    with tempfile.TemporaryDirectory() as folder:
        client = NotebookClient(notebook, km=manager, timeout=_PATIENCE, record_timing=False)
        client.execute(cwd=folder, cleanup_kc=True)
    notebook.metadata = metadata
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = _lasting(cell.outputs)
    return notebook


def shown(cell):
    """The words and figures in a cell's outputs. Markup and coordinates vary with the libraries' versions."""
    words = []
    for output in cell.get("outputs", ()):
        data = {"text/plain": output.text} if output.output_type == "stream" else output.data
        kind = next(kind for kind in _RICHEST_FIRST if kind in data)
        text = data[kind] if kind == "text/plain" else html.unescape(_MARKUP.sub(" ", data[kind]))
        words += sorted(text.split()) if kind == "image/svg+xml" else text.split()
    return words


def _lasting(outputs):
    """Without progress bars, the notice of compiling, and the stages' times."""
    kept = []
    for output in outputs:
        if output.output_type == "stream":
            output.text = re.sub(r"(?m)^Compiling for this machine.*\n", "", output.text)
            if kept and kept[-1].get("name") == output.name:
                kept[-1].text += output.text
            elif output.text:
                kept.append(output)
        elif output.data.get("text/plain"):
            if page := output.data.get("text/html"):
                output.data["text/html"] = _STAGE_TABLE.sub(
                    lambda table: _SECONDS_CELL.sub(r"\1", table[0]), page
                )
            kept.append(output)
    return kept


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:] or TUTORIALS):
        nbformat.write(executed(path), path)
        print(f"{path.name}: {path.stat().st_size / 1000:.0f} kB")
