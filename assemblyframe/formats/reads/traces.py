"""The base calls of an AB1 trace."""

from __future__ import annotations

import io
import os
import re

from assemblyframe.errors import InputError
from assemblyframe.formats.reads import limits
from assemblyframe.formats.reads.columns import Records
from assemblyframe.formats.reads.read_text import HIGHEST_SCORE, LOWEST_SCORE
from assemblyframe.formats.reads.streams import Content, shown

# A trace holds the calls twice: as the user edited them (1), and as the base caller made them (2).
_EDITED, _CALLED = ("PBAS1", "PCON1"), ("PBAS2", "PCON2")


def trace_records(content: Content) -> Records:
    """One read, named after the file."""
    name, tags = shown(content.path), _tags(content)
    (edited, edited_phred), (called, called_phred) = (
        [value if isinstance(value := tags.get(tag), bytes) else b"" for tag in pair]
        for pair in (_EDITED, _CALLED)
    )
    letters = re.sub(rb"(?i)[X.]", b"N", edited or called)
    if not re.fullmatch(rb"(?i)[ACGTUNRYKMSWBDHV]+", letters):
        raise InputError(f"{name} is a trace without base calls. Run a base caller on it first.")
    # Old base callers leave the qualities at zero, and some editors do not keep them in step with the bases.
    candidates = (edited_phred, called_phred) if edited else (called_phred,)
    phred = next((values for values in candidates if len(values) == len(letters) and any(values)), None)
    if phred is None and any(map(any, candidates)):
        content.warn(
            f"{name} has no quality for each of its edited bases, so its ends are not trimmed by quality."
        )
    scores = phred and bytes(min(value + LOWEST_SCORE, HIGHEST_SCORE) for value in phred)
    stem = re.sub(r"(?i)\.(ab1|abi|ab)(\.\w+)?$", "", os.path.basename(name))
    return Records.of([os.fsencode("_".join(stem.split()))], [letters], scores)


def _tags(content: Content) -> dict[str, object]:
    from Bio.SeqIO.AbiIO import AbiIterator

    name, data, part = shown(content.path), bytearray(), memoryview(bytearray(1 << 18))
    while size := content.fill(part):
        data += part[:size]
        if len(data) > limits.MAX_TRACE_BYTES:
            raise InputError(f"{name} passes the limit of {limits.MAX_TRACE_BYTES:,} bytes for a trace.")
    # Biopython builds a record from the base caller's tags, and fails where they are absent or out of step.
    # Under other names it only lists them.
    directory = int.from_bytes(data[26:30])
    data[directory:] = re.sub(rb"P(BAS|CON)(?=\0\0\0[\1\2])", rb"p\1", data[directory:])
    try:
        raw = next(AbiIterator(io.BytesIO(data))).annotations["abif_raw"]
    except Exception as error:  # Biopython lets through whatever a damaged file causes
        raise InputError(f"{name} is a damaged AB1 trace. Copy it again, or export it as FASTQ.") from error
    return {tag.upper(): value for tag, value in raw.items()}
