"""A sample's name, from the names of its read files."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable

from assemblyframe.formats.atomic import STANDARD_STREAM

_EXTENSIONS = re.compile(
    r"(?i)(\.(gz|bgz|bz2|xz|zst|fastq|fq|fasta|fas?|fna|seq|txt|ab[1i]?|u?bam|sam|cram|dat))+$"
)
# What bcl2fastq appends, or a mate's mark; a bare number is one only if another file has its counterpart.
_ILLUMINA_ENDING = re.compile(r"(_S\d+)?(_L\d{3})?_[RI][1-4]_\d{3}$")
_MATE_ENDING = re.compile(r"(?i)([._-](L\d{3}|lane_?\d+))?[._-](R|read|mate|pe)[12]$")
_MARK_ALONE = re.compile(r"(?i)(r|read|mate|pe)?[12]?|reads|forward|reverse|fwd|rev")
_SEPARATORS = "._- "


def sample_name(files: Iterable[str]) -> str:
    """`SRR1` for `SRR1_1.fq.gz` and `SRR1_2.fq.gz`; the folder's name for `iso7/R1.fq`. Empty for pipes.

    Files of several libraries give the start that they share, or else the name of the first.
    """
    paths = [path for path in files if path != STANDARD_STREAM and not path.startswith("/dev/")]
    if not paths:
        return ""
    stems = [_EXTENSIONS.sub("", os.path.basename(path)) for path in paths]
    stems = [_MATE_ENDING.sub("", _ILLUMINA_ENDING.sub("", stem)) for stem in stems]
    name = _shared_start(stems) or _shared_start(stems[:2]) or stems[0]
    if _MARK_ALONE.fullmatch(name):
        name = os.path.basename(os.path.dirname(os.path.abspath(paths[0]))) or name
    return " ".join(os.fsencode(name).decode(errors="replace").split())


def _shared_start(stems: list[str]) -> str:
    """Whole words only, but for a last 1 against a 2."""
    start = os.path.commonprefix(stems)  # noqa: RUF071
    rests = {stem[len(start) :] for stem in stems}
    is_mate_digit = rests == {"1", "2"} and not start[-1:].isdigit()
    if is_mate_digit or all(rest[:1] in _SEPARATORS for rest in rests):
        return start.rstrip(_SEPARATORS)
    return re.sub(r"[^._\- ]*$", "", start).rstrip(_SEPARATORS)
