"""A faulty record in plain words, with the likely cause and the remedy."""

from __future__ import annotations

import re

from assemblyframe.formats.reads import read_text
from assemblyframe.formats.reads.kinds import excerpt

_AGAIN = "Copy or download the file again."
_FIX = "Fix or remove the record."
_ONLY_IN_PROTEINS = b"EFILPQJOZ*"


def fault_in_words(outcome: int, text: bytes, at: int, fastq: bool) -> str:
    """`text` starts with the record, and the parser stopped at `text[at]`."""
    byte, rest = text[at : at + 1], re.split(rb"[\r\n]", text[at:])[0]
    if byte == b"\0":
        return f"it holds a zero byte, as a damaged or half-written file does. {_AGAIN}"
    if outcome == read_text.UNFINISHED:
        return f"the file ends before this record has a quality for each base, so it is cut short. {_AGAIN}"
    if outcome == read_text.NO_HEADER:
        if byte in b"@>":
            return (
                "FASTA and FASTQ records are mixed, or FASTQ follows a remark. Give each kind its own file."
            )
        return f"a record should start with `{'@' if fastq else '>'}`, but here is {excerpt(rest)}. {_FIX}"
    if outcome == read_text.OTHER_NAME:
        return f"its `+` line names another read, {excerpt(rest[1:])}, so lines are lost or mixed. {_AGAIN}"
    if outcome == read_text.BAD_SCORE:
        return f"its qualities hold {_character(rest)}, which is no quality character. {_FIX}"
    if outcome == read_text.SCORE_COUNT:
        return f"it does not have one quality character for each base. {_FIX}"
    return _bad_letter(text, at, rest, fastq)


def _bad_letter(text: bytes, at: int, rest: bytes, fastq: bool) -> str:
    byte = rest[:1]
    if byte in b"@>" and text[at - 1] in b"\r\n":
        if fastq:
            return f"the next record starts before this one has its `+` line and qualities. {_FIX}"
        return "FASTA and FASTQ records are mixed. Give each kind its own file."
    if re.match(rb"[\r\n][ACGT][0-3.]{8}", text[at - 2 :]):
        return "it is in SOLiD colour space, which is not supported. Give reads as bases."
    letters = re.sub(rb"\s", b"", re.split(rb"[\r\n]", text, maxsplit=1)[-1].split(b">")[0]).upper()
    if byte.upper() in _ONLY_IN_PROTEINS and 2 * len(letters.translate(None, b"ACGTUN")) > len(letters):
        return (
            f"{_character(rest)} is no nucleotide code: this looks like protein. Give DNA or RNA sequences."
        )
    return f"its sequence holds {_character(rest)}, which is no nucleotide code. {_FIX}"


def _character(text: bytes) -> str:
    first = text.decode(errors="replace")[:1]
    return f"the byte {text[0]:#04x}" if first == "\ufffd" else repr(first)
