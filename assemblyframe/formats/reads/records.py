"""A file's records, a chunk at a time, as columns of text."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Generator, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from assemblyframe.core.errors import InputError
from assemblyframe.core.texts import Texts
from assemblyframe.formats.reads import limits, read_text
from assemblyframe.formats.reads.faults import fault_in_words
from assemblyframe.formats.reads.kinds import Kind, excerpt, kind_of
from assemblyframe.formats.reads.read_text import HIGHEST_SCORE, LINE_FEED, LOWEST_SCORE, RETURN, Columns
from assemblyframe.formats.reads.streams import Content, opened, shown
from assemblyframe.native.jit import Array
from assemblyframe.native.vectors import VECTOR_BYTES

CHUNK_BYTES = 1 << 21
_RECORDS_AT_ONCE = 1 << 14
_SPARE_BYTES = 2 * VECTOR_BYTES
_TEXT_PER_BASE = 3  # at most: a letter, a score, and their share of spaces and line ends


class Records(NamedTuple):
    """Some records. The arrays end in spare bytes, and are overwritten by the file's next chunk."""

    names: Texts
    letters: Texts
    scores: Array | None  # as the file spells them, indexed like the letters

    @classmethod
    def of(cls, names: Sequence[bytes], sequences: Sequence[bytes], scores: bytes | None = None) -> Records:
        spelled = None if scores is None else np.frombuffer(bytearray(scores), np.uint8)
        return cls(Texts.of(names), Texts.of(sequences), spelled).copy()

    def copy(self) -> Records:
        def own(data: Array, size: int) -> Array:
            return np.concatenate([data[:size], np.zeros(_SPARE_BYTES, np.uint8)])

        names, letters = (
            Texts(own(texts.data, texts.offsets[-1]), texts.offsets.copy()) for texts in self[:2]
        )
        return Records(names, letters, None if self.scores is None else own(self.scores, self.bases))

    @property
    def bases(self) -> int:
        return int(self.letters.offsets[-1])


def named_sequences(path: str) -> Iterator[tuple[str, str]]:
    """Each record's header and its letters in upper case, with U as T. Records may be whole chromosomes."""
    with opened(path) as content:
        for records in records_in(content, kind_of(path, content.head), limits.MAX_SEQUENCE_LENGTH):
            for name, letters in zip(records.names, records.letters, strict=True):
                yield name.decode(errors="replace"), letters.upper().replace(b"U", b"T").decode()


def records_in(content: Content, kind: Kind, longest: int) -> Iterator[Records]:
    """Chunks of at least one record each, of at most `longest` bases a record."""
    return iter([_trace(content)]) if kind == "ab1" else _Parser(content, kind == "fastq", longest).chunks()


class _Parser:
    """Holds a window of the text, which grows only when one record does not fit it."""

    def __init__(self, content: Content, fastq: bool, longest: int) -> None:
        self._content, self._fastq, self._longest = content, fastq, longest
        self._line_end = RETURN if RETURN in content.head and LINE_FEED not in content.head else LINE_FEED
        self._lines = self._records = 0  # that lie before the window
        self._last_name = b""
        self._make_window(CHUNK_BYTES, b"")

    def chunks(self) -> Iterator[Records]:
        held, is_last = 0, False
        while not is_last:
            held += self._content.fill(memoryview(self._window)[held : self._size])
            if is_last := held < self._size:
                self._window[held] = self._line_end
                held += 1
            stop = self._window.rfind(LINE_FEED, 0, held) + 1
            stop = max(stop, self._window.rfind(RETURN, stop, held) + 1)
            used = yield from self._parse(stop, is_last)
            self._lines += read_text.count_byte(self._text, used, self._line_end)
            if used:
                self._window[: held - used] = self._window[used:held]
                held -= used
            elif not is_last:
                self._widen()

    def _make_window(self, size: int, held: bytes | bytearray) -> None:
        self._size, self._window = size, bytearray(size + _SPARE_BYTES)
        self._window[: len(held)] = held
        self._text = np.frombuffer(self._window, np.uint8)
        names, letters, scores = (np.empty(len(self._text), np.uint8) for _ in range(3))
        name_offsets, offsets = (np.zeros(_RECORDS_AT_ONCE + 1, np.int64) for _ in range(2))
        self._columns = Columns(names, letters, scores, name_offsets, offsets)

    def _widen(self) -> None:
        most = _TEXT_PER_BASE * self._longest + 2 * limits.MAX_NAME_LENGTH
        name = re.split(rb"[\r\n]", self._window[1 : min(self._size, limits.MAX_NAME_LENGTH + 2)])[0]
        if self._size >= most or len(name) > limits.MAX_NAME_LENGTH:
            raise self._past_limit(0, bytes(name))
        self._make_window(min(2 * self._size, most), self._window)

    def _parse(self, stop: int, is_last: bool) -> Generator[Records, None, int]:
        """Yield the window's whole records, and return the bytes that they took."""
        out, state, outcome = self._columns, np.zeros(3, np.int64), read_text.COLUMNS_FULL
        while outcome == read_text.COLUMNS_FULL:
            outcome = read_text.parse_records(self._text, stop, self._fastq, is_last, out, state)
            count = int(state[1])
            names = Texts(out.names, out.name_offsets[: count + 1])
            letters = Texts(out.letters, out.offsets[: count + 1])
            too_long = (names.lengths > limits.MAX_NAME_LENGTH) | (letters.lengths > self._longest)
            if too_long.any():
                raise self._past_limit(int(too_long.argmax()), names[int(too_long.argmax())])
            self._last_name = names[count - 1] if count else self._last_name
            if outcome > read_text.UNFINISHED or (outcome == read_text.UNFINISHED and is_last):
                raise self._fault(outcome, count, int(state[0]), min(int(state[2]), stop - 1))
            self._records += count
            if count:
                yield Records(names, letters, out.scores if self._fastq else None)
        return int(state[0])

    def _fault(self, outcome: int, row: int, start: int, at: int) -> InputError:
        out, number = self._columns, self._records + row + 1
        if outcome == read_text.NO_HEADER:
            record = (
                f"after record {number - 1:,} ({excerpt(self._last_name)})" if number > 1 else "at the top"
            )
        else:
            record = f"record {number:,} ({excerpt(Texts(out.names, out.name_offsets)[row])})"
        line = self._lines + self._window.count(self._line_end, 0, at) + 1
        fault = fault_in_words(outcome, bytes(self._window[start : at + 80]), at - start, self._fastq)
        return InputError(f"{shown(self._content.path)}, line {line:,}, {record}: {fault}")

    def _past_limit(self, row: int, name: bytes) -> InputError:
        if len(name) > limits.MAX_NAME_LENGTH:
            fault = f"its name passes the limit of {limits.MAX_NAME_LENGTH:,} bytes. Check the line ends."
        else:
            fault = f"it passes the limit of {self._longest:,} bases. Cut it into shorter pieces."
        number = self._records + row + 1
        return InputError(f"{shown(self._content.path)}, record {number:,} ({excerpt(name)}): {fault}")


def _trace(content: Content) -> Records:
    """The base calls of an AB1 file, named after the file."""
    from Bio.SeqIO.AbiIO import AbiIterator

    name, data, part = shown(content.path), io.BytesIO(), memoryview(bytearray(1 << 18))
    while size := content.fill(part):
        if data.write(part[:size]) and data.tell() > limits.MAX_TRACE_BYTES:
            raise InputError(f"{name} passes the limit of {limits.MAX_TRACE_BYTES:,} bytes for a trace.")
    data.seek(0)
    try:
        trace = next(AbiIterator(data))
        letters, phred = bytes(trace.seq), bytes(trace.letter_annotations.get("phred_quality", ()))
    except Exception as error:  # Biopython lets through whatever a damaged file causes
        raise InputError(f"{name} is a damaged AB1 trace. Copy it again, or export it as FASTQ.") from error
    if not re.fullmatch(rb"(?i)[ACGTUNRYKMSWBDHV]+", letters):
        raise InputError(f"{name} is a trace without base calls. Run a base caller on it first.")
    scores = bytes(min(value + LOWEST_SCORE, HIGHEST_SCORE) for value in phred)
    stem = re.sub(r"(?i)\.(ab1|abi|ab)(\.\w+)?$", "", os.path.basename(name))
    # Old base callers leave the qualities at zero.
    return Records.of([os.fsencode("_".join(stem.split()))], [letters], scores if any(phred) else None)
