"""Loads a GFA file of any version."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterable, Iterator
from itertools import chain

import attrs

from assemblyframe.core.graph import Graph
from assemblyframe.core.steps import warn
from assemblyframe.errors import InputError
from assemblyframe.formats.gfa.annotations import Annotations
from assemblyframe.formats.gfa.comments import with_comments_read
from assemblyframe.formats.gfa.linking import link_up
from assemblyframe.formats.gfa.normalising import Notes, shown, tallied
from assemblyframe.formats.gfa.scanning import Records, fault, joined, scan
from assemblyframe.formats.reads import streams
from assemblyframe.runtime.parallel import each_in_threads

_MARK = codecs.BOM_UTF8
MAX_LINE_BYTES = 1 << 29  # holds any human chromosome, and stops a file without line ends
MAX_LINES = (1 << 30) - 1  # so that a vertex fits 32 bits
_FIRST_LINE = re.compile(rb"\s*(?:#|[A-Za-z](?:\s|$|[!-~]*\t)|$)")
_STATED_VERSION = re.compile(rb"^[ \t]*H[ \t](?:.*[ \t])?VN:[Zzfi]:(\S+)", re.MULTILINE)
_TELLING_LINE = re.compile(
    rb"^[ \t]*(?:(?P<two>[EFGOU][ \t]|S[ \t]+\S+[ \t]+[0-9]+[ \t]+\S)|[SLCPWJ][ \t])", re.MULTILINE
)
_OTHER_FORMATS = {
    b">": "FASTA or FASTG. For FASTG, use the assembler's GFA file, or save it as GFA from Bandage",
    b"@": "FASTQ or SAM",
}


def read_gfa(path: str) -> tuple[Graph, Annotations]:
    """A file in any compression and text encoding; `-` is standard input."""
    with streams.opened(path) as content:
        return content_as_gfa(content)


def content_as_gfa(content: streams.Content) -> tuple[Graph, Annotations]:
    return parse_gfa(streams.chunks_of(content), streams.shown(content.path))


def parse_gfa(chunks: Iterable[bytes], source: str) -> tuple[Graph, Annotations]:
    """UTF-8 text, cut anywhere. `source` names it in messages."""
    notes, blocks, head, version = Notes(), _blocks(chunks, source), [], None
    while version is None and (block := next(blocks, None)):
        head.append(block)
        version = _version(*block, source)
    if version is None:
        raise InputError(f"{source} holds no graph: it has neither a GFA header nor a segment.")
    if version == 1:
        records = joined(list(each_in_threads(lambda block: scan(*block, source), chain(head, blocks))))
        return _loaded(records, source)
    from assemblyframe.formats.gfa.version2 import translate

    text = b"".join(text for text, _ in chain(head, blocks)).decode(errors="surrogateescape")
    translation = translate(text.split("\n"), source, notes)
    records = scan(("\n".join(translation.gfa1) + "\n").encode(errors="surrogateescape"), 1, source)
    records.notes.update(notes)
    graph, annotations = _loaded(records, source)
    return graph, attrs.evolve(annotations, gfa2=translation.gfa2, only_in_gfa2=translation.only_in_gfa2)


def _loaded(records: Records, source: str) -> tuple[Graph, Annotations]:
    loaded = link_up(records, source)
    for note in tallied(records.notes):
        warn(f"{source}: {note}.")
    return with_comments_read(*loaded, source)


def _blocks(chunks: Iterable[bytes], source: str) -> Iterator[tuple[bytes, int]]:
    """Runs of whole lines that end in `\\n`, each with the number of its first line."""
    waiting: list[bytes] = []
    size, line, started = 0, 1, False
    for chunk in _with_plain_line_ends(chunks):
        cut = chunk.rfind(b"\n") + 1
        if size + (chunk.find(b"\n") if cut else len(chunk)) > MAX_LINE_BYTES:
            raise fault(source, line, f"it is longer than {MAX_LINE_BYTES:,} bytes, the limit for a GFA line")
        if not started:
            start = b"".join([*waiting, chunk]).removeprefix(_MARK).lstrip()
            if started := len(start) > len(_MARK):
                _refuse_other_formats(start[:4096], source)
        if cut:
            text = b"".join([*waiting, memoryview(chunk)[:cut]])
            yield _without_marks(text), line
            waiting, size, line = [], 0, line + text.count(b"\n")
            if line > MAX_LINES:
                raise InputError(f"{source} has more than {MAX_LINES:,} lines, the limit for a GFA file.")
        waiting.append(chunk[cut:])
        size += len(chunk) - cut
    if last := _without_marks(b"".join(waiting)).rstrip(b"\x1a"):
        yield last + b"\n", line
        if last.strip():
            warn(f"{source}: line {line}, the last, has no line end. Check that the file is not cut short.")


def _without_marks(text: bytes) -> bytes:
    """Byte-order marks start a file, and each part of files that were joined."""
    return text.removeprefix(_MARK).replace(b"\n" + _MARK, b"\n") if _MARK[:1] in text else text


def _with_plain_line_ends(chunks: Iterable[bytes]) -> Iterator[bytes]:
    after_return = False
    for chunk in filter(None, chunks):
        text = chunk.removeprefix(b"\n") if after_return else chunk
        after_return = chunk.endswith(b"\r")
        yield text.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in text else text


def _refuse_other_formats(start: bytes, source: str) -> None:
    if start[:1] in _OTHER_FORMATS:
        raise InputError(f"{source} is not GFA: it looks like {_OTHER_FORMATS[start[:1]]}.")
    if not _FIRST_LINE.match(start):
        beginning = shown(start.split(b"\n")[0].decode(errors="replace"))
        raise InputError(f"{source} is not GFA: it starts with {beginning}, not with an H, S or L record.")


def _version(text: bytes, first_line: int, source: str) -> int | None:
    """1 or 2, by the header or else by the first record that only one version has."""
    telling = _TELLING_LINE.search(text)
    if stated := _STATED_VERSION.search(text, 0, telling.start() if telling else len(text)):
        if not re.fullmatch(rb"1(\.[012])?|2(\.0)?", stated[1]):
            line = first_line + text.count(b"\n", 0, stated.start())
            version = shown(stated[1].decode(errors="replace"))
            raise fault(source, line, f"the GFA version is {version}; 1.0, 1.1, 1.2 and 2.0 can be read")
        return int(stated[1][:1])
    return None if telling is None else 2 if telling["two"] else 1
