"""CRAM as BAM, decoded by pysam in a process of its own.

htslib takes reference servers from the environment, so only a new process can be sure to have none.
"""

from __future__ import annotations

import contextlib
import importlib.metadata
import os
import re
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from typing import IO

from assemblyframe.errors import InputError, UsageError
from assemblyframe.formats.reads.streams import Content, quoted, shown

_CONVERT = """
import pysam
with pysam.AlignmentFile("-", "rc", check_sq=False) as cram:
    with pysam.AlignmentFile("-", "wbu", template=cram) as bam:
        for record in cram.fetch(until_eof=True):
            bam.write(record)
"""
_ADDRESS = re.compile(r"(URL=)?[A-Za-z][\w+]*://[^:/]*(:\d+)?[^:]*")
_OLDEST_PYSAM = [0, 24]  # earlier ones download a reference whose address is in the file's header
_BYTES_AT_ONCE = 1 << 20  # few calls from Python, in little memory


@contextlib.contextmanager
def as_bam(content: Content) -> Iterator[Content]:
    if _pysam_version() < _OLDEST_PYSAM:
        raise UsageError(
            f"{shown(content.path)} is a CRAM file, which needs a recent pysam: "
            "pip install 'assemblyframe[cram]'. "
            f"Or convert it: samtools view -b -o reads.bam {quoted(content.path)}"
        )
    with contextlib.ExitStack() as closing:
        messages = closing.enter_context(tempfile.TemporaryFile())
        inlet, outlet = os.pipe()
        failures: list[BaseException] = []
        threading.Thread(target=_feed, args=(content, outlet, failures), daemon=True).start()
        with open(inlet, "rb") as fed:
            command = [sys.executable, "-P", "-c", _CONVERT]
            child = subprocess.Popen(
                command, stdin=fed, stdout=subprocess.PIPE, stderr=messages, env=_offline()
            )
        closing.enter_context(child)
        closing.callback(child.kill)
        try:
            yield Content(content.path, closing, content.warn, child.stdout)
        except InputError:
            # If the decoder failed, it cut the BAM short, and has ended or is about to.
            with contextlib.suppress(subprocess.TimeoutExpired):
                _check(content.path, child.wait(timeout=5), messages, failures)
            raise
        _check(content.path, child.wait(), messages, failures)


def _pysam_version() -> list[int]:
    try:
        return [int(part) for part in re.findall(r"\d+", importlib.metadata.version("pysam"))]
    except importlib.metadata.PackageNotFoundError:
        return []


def _offline() -> dict[str, str]:
    """The environment, with only local folders to look for references in. An empty list means a server."""
    folders = filter(None, _ADDRESS.sub("", os.environ.get("REF_PATH", "")).split(os.pathsep))
    local = [folder for folder in folders if not folder.startswith("|")]
    return os.environ | {"REF_PATH": os.pathsep.join(local) or os.devnull}


def _feed(content: Content, outlet: int, failures: list[BaseException]) -> None:
    buffer = memoryview(bytearray(_BYTES_AT_ONCE))
    with contextlib.suppress(OSError), open(outlet, "wb") as stream:
        try:
            while filled := content.fill(buffer):
                stream.write(buffer[:filled])
        except (InputError, ValueError) as error:  # the latter if the reader has closed the file
            failures.append(error)


def _check(path: str, status: int, messages: IO[bytes], failures: list[BaseException]) -> None:
    if failures:
        raise failures[0]
    messages.seek(0)
    said = messages.read().decode(errors="replace")
    if status and re.search(r"(?i)fetch reference|populate reference|MD5 checksum", said):
        raise InputError(
            f"{shown(path)} needs the reference that it was aligned to, which was not found, and is never "
            "downloaded. Put it where the file's header says (UR), or convert the file: "
            f"samtools view -b -T reference.fasta -o reads.bam {quoted(path)}"
        )
    if status or "EOF marker is absent" in said:
        reason = next(
            iter(re.findall(r"\[[EW]::\w+\] (.*)", said) or said.splitlines()[-1:]), "no reason given"
        )
        raise InputError(f"{shown(path)} is cut short or damaged ({reason}). Copy or download it again.")
