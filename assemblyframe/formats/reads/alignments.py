"""The reads of SAM, BAM and CRAM files, as they were sequenced: primary records only, with mates marked."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterator

import numpy as np

from assemblyframe.core.letters import reverse_complement
from assemblyframe.core.texts import Texts
from assemblyframe.errors import InputError
from assemblyframe.formats.reads import bam_records, limits
from assemblyframe.formats.reads.bam_records import FIRST, LAST, NOT_PRIMARY, PAIRED, REVERSED
from assemblyframe.formats.reads.columns import Records, empty_columns
from assemblyframe.formats.reads.kinds import Kind, excerpt
from assemblyframe.formats.reads.streams import Content, chunks_of, quoted, shown

CHUNK_BYTES = 1 << 21  # as for FASTQ
_LONGEST_RECORD = 16 * limits.MAX_READ_LENGTH  # with room for signal and methylation tags
_AGAIN = "Copy or download it again."
_NUCLEOTIDES = b"ACGTUNRYKMSWBDHV"
_SCORES = bytes(range(33, 127))
_MATE_MARKS = {PAIRED | FIRST: b"/1", PAIRED | LAST: b"/2"}


def aligned_records(content: Content, kind: Kind, longest: int) -> Iterator[Records]:
    with contextlib.ExitStack() as closing:
        if kind == "cram":
            from assemblyframe.formats.reads.cram import as_bam

            content = closing.enter_context(as_bam(content))
        for records in _sam(content) if kind == "sam" else _bam(content):
            if (lengths := records.letters.lengths).max() > longest:
                raise InputError(
                    f"{shown(content.path)}, read {excerpt(records.names[int(lengths.argmax())])}: "
                    f"it passes the limit of {longest:,} bases. Cut it into shorter pieces."
                )
            yield records


def _bam(content: Content) -> Iterator[Records]:
    _read_bam_header(content)
    held, state, size = b"", np.zeros(3, np.int64), CHUNK_BYTES
    window, out = bytearray(size), empty_columns(size)
    while filled := content.fill(memoryview(window)[len(held) :]):
        window[: len(held)] = held
        data, state[0] = np.frombuffer(window, np.uint8, len(held) + filled), 0
        outcome = bam_records.COLUMNS_FULL
        while outcome == bam_records.COLUMNS_FULL:
            outcome = bam_records.decode_records(data, out, state)
            if count := int(state[1]):
                names, letters = out.name_offsets[: count + 1], out.offsets[: count + 1]
                yield Records(Texts(out.names, names), Texts(out.letters, letters), out.scores)
        held = data[state[0] :].tobytes()
        place = f"{shown(content.path)}, record {state[2] + 1:,}"
        if outcome == bam_records.NEEDS_REFERENCE:
            raise _needs_reference(place)
        if outcome == bam_records.DAMAGED or len(held) > _LONGEST_RECORD:
            raise InputError(f"{place}: this is no BAM record, so the file is damaged. {_AGAIN}")
        if len(held) == size:
            size *= 2
            window, out = bytearray(size), empty_columns(size)
    if held:
        raise InputError(f"{shown(content.path)} is cut short within record {state[2] + 1:,}. {_AGAIN}")


def _read_bam_header(content: Content) -> None:
    def take(size: int) -> bytearray:
        data = bytearray()
        while len(data) < size:  # in pieces, since a damaged size may be gigabytes
            piece = bytearray(min(size - len(data), CHUNK_BYTES))
            if content.fill(memoryview(piece)) < len(piece):
                raise InputError(f"{shown(content.path)} is cut short within its header. {_AGAIN}")
            data += piece
        return data

    def number() -> int:
        return int.from_bytes(take(4), "little")

    take(len(b"BAM\1"))
    _check_samples(content, bytes(take(number())))
    for _ in range(number()):
        take(number() + 4)  # a reference's name and length


def _check_samples(content: Content, header: bytes) -> None:
    samples = sorted(set(re.findall(rb"(?m)^@RG\b.*?\tSM:([^\t\r\n]+)", header)))
    if len(samples) > 1:
        content.warn(
            f"{shown(content.path)} lists {len(samples)} samples, such as {excerpt(samples[0])} and "
            f"{excerpt(samples[1])}, and all are used. To part them: samtools split {quoted(content.path)}"
        )


def _sam(content: Content) -> Iterator[Records]:
    number, header = 0, []
    for lines in _lines(content):
        reads = []
        for number, line in enumerate(lines, number + 1):  # noqa: B020
            if line.startswith(b"@"):
                header.append(line)
            elif line.strip() and (read := _sam_read(line, content.path, number)):
                reads.append(read)
        if reads:
            names, letters, scores = zip(*reads, strict=True)
            yield Records.of(names, letters, b"".join(scores))
    _check_samples(content, b"\n".join(header))


def _lines(content: Content) -> Iterator[list[bytes]]:
    rest = b""
    for chunk in chunks_of(content, CHUNK_BYTES):
        *lines, rest = (rest + chunk).split(b"\n")
        if len(rest) > _LONGEST_RECORD:
            raise InputError(f"{shown(content.path)} has a line of over {_LONGEST_RECORD:,} bytes. {_AGAIN}")
        yield lines
    yield [rest]


def _sam_read(line: bytes, path: str, number: int) -> tuple[bytes, bytes, bytes] | None:
    fields = line.rstrip(b"\r").split(b"\t", 11)
    if len(fields) < 11 or not fields[1].isdigit() or len(fields[1]) > len("65535"):
        raise InputError(f"{shown(path)}, line {number:,}: {excerpt(line)} is no whole SAM record. {_AGAIN}")
    name, flags, letters, scores = (
        fields[0],
        int(fields[1]),
        fields[9].upper().replace(b".", b"N"),
        fields[10],
    )
    if flags & NOT_PRIMARY:
        return None
    letters = b"" if letters == b"*" else letters
    scores = bytes([bam_records.NO_QUALITY_SCORE]) * len(letters) if scores == b"*" else scores
    if (
        len(scores) != len(letters)
        or letters.translate(None, _NUCLEOTIDES)
        or scores.translate(None, _SCORES)
    ):
        place = f"{shown(path)}, line {number:,} ({excerpt(name)})"
        if b"=" in letters:
            raise _needs_reference(place)
        raise InputError(f"{place}: it does not hold nucleotides with one quality each. {_AGAIN}")
    if mark := _MATE_MARKS.get(flags & (PAIRED | FIRST | LAST)):
        name = (name[:-2] if len(name) > 2 and name.endswith((b"/1", b"/2")) else name) + mark
    if flags & REVERSED:
        return name, reverse_complement(letters), scores[::-1]
    return name, letters, scores


def _needs_reference(place: str) -> InputError:
    return InputError(
        f"{place}: bases are written as `=`, which only the reference explains. "
        "Give the file from before `samtools calmd -e`, or the original reads."
    )
