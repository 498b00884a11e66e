"""The CIGAR strings of links."""

from __future__ import annotations

import re

CIGAR = re.compile(r"\*|(?:[0-9]{1,9}[MIDNSHPX=])+")
OTHER_WAY = str.maketrans("ID", "DI")  # for when the two segments change places
_OPERATION = re.compile(r"[0-9]+.")
_TO_GFA2 = str.maketrans("=XSN", "MMID")


def spans_of(cigar: str) -> tuple[int, int]:
    """The bases covered on the first segment and on the second."""
    steps = _OPERATION.findall(as_gfa2(cigar))
    first, second = (sum(int(step[:-1]) for step in steps if step[-1] in side) for side in ("MD", "MI"))
    return first, second


def twin_cigar(cigar: str) -> str:
    """The CIGAR of the same link, read on the other strand."""
    return "".join(reversed(_OPERATION.findall(cigar))).translate(OTHER_WAY) or "*"


def as_gfa2(cigar: str) -> str:
    """GFA 2 has only M, I, D and P."""
    return (re.sub("[0-9]+H", "", cigar) if "H" in cigar else cigar).translate(_TO_GFA2) or "0M"
