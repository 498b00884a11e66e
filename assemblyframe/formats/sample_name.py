"""A sample's name, from the names of its read files."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable

from assemblyframe.core.letters import shared_length
from assemblyframe.formats.atomic import STANDARD_STREAM

_EXTENSIONS = re.compile(
    r"(?i)(\.(gz|bgz|bz2|xz|zst|fastq|fq|fasta|fas?|fna|seq|txt|ab[1i]?|u?bam|sam|cram|dat))+$"
)
# What bcl2fastq appends, or a mate's mark; a bare number is one only if another file has its counterpart.
_ILLUMINA_ENDING = re.compile(r"(_S\d+)?(_L\d{3})?_[RI][1-4]_\d{3}$")
_MATE_ENDING = re.compile(r"(?i)([._-](L\d{3}|lane_?\d+))?[._-](R|read|mate|pe)[12]$")
# As MinKNOW names them: the flow cell, the barcode or its alias, one or two run IDs, and a counter.
_NANOPORE_BATCH = re.compile(
    r"(?P<flow_cell>[A-Za-z0-9-]+)_(pass|fail)(_(?P<sample>.+?))??(_[0-9a-f]{8}){1,2}_\d+"
)
_MARK_ALONE = re.compile(r"(?i)(r|read|mate|pe)?[12]?|(long_?)?reads|long|forward|reverse|fwd|rev")
_SEPARATORS = "._- "


def sample_name(files: Iterable[str]) -> str:
    """`SRR1` for `SRR1_1.fq.gz` and `SRR1_2.fq.gz`; the folder's name for `iso7/R1.fq`. Empty for pipes.

    Files of several libraries give the start that they share, or else the name of the first.
    """
    paths = [path for path in files if path != STANDARD_STREAM and not path.startswith("/dev/")]
    if not paths:
        return ""
    stems = list(map(sample_stem, paths))
    name = _shared_start(stems) or _shared_start(stems[:2]) or stems[0]
    is_numbered = name.isdigit() and _EXTENSIONS.sub("", os.path.basename(paths[0])) != name  # as 1_R1.fq is
    if _MARK_ALONE.fullmatch(name) and not is_numbered:
        name = os.path.basename(os.path.dirname(os.path.abspath(paths[0]))) or name
    return " ".join(os.fsencode(name).decode(errors="replace").split())


def sample_stem(path: str) -> str:
    """A file's name, less its extensions and what a sequencer adds for the lane, the mate or the batch."""
    stem = _EXTENSIONS.sub("", os.path.basename(path))
    if batch := _NANOPORE_BATCH.fullmatch(stem):
        return batch["sample"] or batch["flow_cell"]
    return _MATE_ENDING.sub("", _ILLUMINA_ENDING.sub("", stem))


def _shared_start(stems: list[str]) -> str:
    """Whole words only, but for a last 1 against a 2."""
    start = stems[0][: shared_length(stems)]
    rests = {stem[len(start) :] for stem in stems}
    is_mate_digit = rests == {"1", "2"} and not start[-1:].isdigit()
    if is_mate_digit or all(rest[:1] in _SEPARATORS for rest in rests):
        return start.rstrip(_SEPARATORS)
    return re.sub(r"[^._\- ]*$", "", start).rstrip(_SEPARATORS)
