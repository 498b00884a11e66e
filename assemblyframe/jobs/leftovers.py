"""Tells what is left of an assembly's results once its contigs were deleted, as a workflow manager does."""

from __future__ import annotations

import contextlib
import json
import os
from pathlib import Path

from assemblyframe.results.folder import FILES, SUMMARY

_CONTIGS = "contigs.fasta"
# For when the summary was deleted too: files of ours, and how they start.
_MARKS = {"assemblyframe.log": b"assemblyframe ", "summary_mqc.json": b'{\n  "id": "assemblyframe"'}


def holds_leftovers(folder: Path) -> bool:
    """Whether the contigs are gone, and the files with the names of results are an assembly's of ours."""
    held = {name for name in FILES if os.path.lexists(folder / name)}
    if _CONTIGS in held:
        return False
    with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
        if SUMMARY in held:
            written = {SUMMARY, *json.loads((folder / SUMMARY).read_bytes())["outputs"]}
            return written >= {_CONTIGS, *held}
        marks = held & _MARKS.keys()
        return f"{_CONTIGS}.fai" in held and any(
            (folder / name).read_bytes().startswith(_MARKS[name]) for name in marks
        )
    return False
