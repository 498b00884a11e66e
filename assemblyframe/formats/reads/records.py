"""A file's records, a chunk at a time, as columns of text."""

from __future__ import annotations

import re
from collections.abc import Generator, Iterator

import numpy as np

from assemblyframe.core.texts import Texts
from assemblyframe.errors import InputError
from assemblyframe.formats.reads import limits, read_text
from assemblyframe.formats.reads.columns import SPARE_BYTES, Records, empty_columns
from assemblyframe.formats.reads.faults import fault_in_words
from assemblyframe.formats.reads.kinds import ALIGNMENTS, Kind, excerpt, kind_of
from assemblyframe.formats.reads.read_text import LINE_FEED, RETURN
from assemblyframe.formats.reads.streams import Content, opened, shown

CHUNK_BYTES = 1 << 21  # fewer calls from Python against staying in the processor's cache
_TEXT_PER_BASE = 3  # at most: a letter, a score, and their share of spaces and line ends


def named_sequences(path: str) -> Iterator[tuple[str, str]]:
    """Each record's header and its letters in upper case, with U as T. Records may be whole chromosomes."""
    with opened(path) as content:
        for records in records_in(content, kind_of(path, content.head), limits.MAX_SEQUENCE_LENGTH):
            for name, letters in zip(records.names, records.letters, strict=True):
                yield name.decode(errors="replace"), letters.upper().replace(b"U", b"T").decode()


def records_in(content: Content, kind: Kind, longest: int) -> Generator[Records, None, None]:
    """Chunks of at least one record each, of at most `longest` bases a record."""
    if kind == "ab1":
        from assemblyframe.formats.reads.traces import trace_records

        yield trace_records(content)
    elif kind in ALIGNMENTS:
        from assemblyframe.formats.reads.alignments import aligned_records

        yield from aligned_records(content, kind, longest)
    else:
        yield from _Parser(content, kind == "fastq", longest).chunks()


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
        self._size, self._window = size, bytearray(size + SPARE_BYTES)
        self._window[: len(held)] = held
        self._text = np.frombuffer(self._window, np.uint8)
        self._columns = empty_columns(size)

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
