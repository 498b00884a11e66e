"""Makes a graph of scanned records, and checks that they agree with one another."""

from __future__ import annotations

from collections.abc import Callable

import attrs
import numpy as np

from assemblyframe.core.graph import Graph, make_links
from assemblyframe.core.texts import Texts
from assemblyframe.formats.gfa import lines as gfa
from assemblyframe.formats.gfa.annotations import (
    Annotations,
    LinkLines,
    NamedPaths,
    implied_k,
    pair_keys,
    strings,
)
from assemblyframe.formats.gfa.name_table import ABSENT, Spans, find_names, spans_of_texts
from assemblyframe.formats.gfa.normalising import Notes, shown
from assemblyframe.formats.gfa.scanning import Records, Rows, fault, picked, stretches
from assemblyframe.native.jit import Array
from assemblyframe.runtime.parallel import in_threads, ranges

_NAMES_PER_TASK = 1 << 18  # enough that starting a task costs nothing beside it
_PLUS, _MINUS, _COMMA, _SEMICOLON, _STAR = b"+-,;*"


@attrs.frozen
class _Linker:
    source: str
    names: Texts
    table: Array
    notes: Notes

    def refuse_first(self, marks: Array, lines: Array, problem: Callable[[int], str]) -> None:
        if marks.any():
            row = int(marks.argmax())
            raise fault(self.source, int(lines[row]), problem(row))

    def name(self, segment: int) -> str:
        return shown(self.names[segment].decode(errors="replace"))

    def segments(self, wanted: Spans, lines: Array) -> Array:
        rows, names = np.empty(len(lines), np.int32), spans_of_texts(self.names)

        def find(chunk: tuple[int, int]) -> None:
            part = slice(*chunk)
            find_names(
                names, self.table, Spans(wanted.data, *(s[part] for s in wanted[1:])), False, rows[part]
            )

        def missing(row: int) -> str:
            name = wanted.data[wanted.starts[row] : wanted.stops[row]].tobytes().decode(errors="replace")
            return f"no S line gives the segment {shown(name)}. Add it, or remove this line"

        in_threads(find, ranges(len(rows), _NAMES_PER_TASK))
        self.refuse_first(rows == ABSENT, lines, missing)
        return rows

    def vertices(self, ends: Texts, lines: Array) -> Array:
        """The vertices of `name<TAB>orientation` texts."""
        segments = self.segments(Spans(ends.data, ends.offsets[:-1], ends.offsets[1:] - 2), lines)
        vertices: Array = 2 * segments + (ends.data[ends.offsets[1:] - 1] == _MINUS)
        return vertices


def link_up(records: Records, source: str) -> tuple[Graph, Annotations]:
    names, _, tags = records.segments.columns
    linker = _indexed(records.segments, source, records.notes)
    sequences, lengths = _sequences(linker, records.segments)
    lines = _link_lines(linker, records.links, lengths)
    k = implied_k(lines)
    depths = _depths(records.segments.numbers, lengths, k)
    graph = _graph(sequences, depths, lines, k)
    lines = _each_once(lines, len(graph.links.sources), records.notes)
    paths = _paths(linker, records.paths, lines)
    for line, fields in records.others:
        if fields[0] in ("C", "J"):
            ends = Texts.of(name.encode(errors="surrogateescape") for name in (fields[1], fields[3]))
            linker.segments(spans_of_texts(ends), np.full(2, line))
    return graph, Annotations(
        names, lengths, tags, lines, paths, tuple(fields for _, fields in records.others)
    )


def _indexed(segments: Rows, source: str, notes: Notes) -> _Linker:
    names = segments.columns[0]
    linker = _Linker(source, names, np.full(2 * len(names) + 1, ABSENT, np.int32), notes)
    firsts = np.empty(len(names), np.int32)
    find_names(spans_of_texts(names), linker.table, spans_of_texts(names), True, firsts)
    linker.refuse_first(
        firsts != np.arange(len(names)),
        segments.lines,
        lambda row: (
            f"segment {linker.name(row)} is already on line {segments.lines[firsts[row]]}. "
            "Give each segment a name of its own"
        ),
    )
    return linker


def _sequences(linker: _Linker, segments: Rows) -> tuple[Texts, Array]:
    sequences, stated = segments.columns[1], segments.numbers[gfa.LENGTH].astype(np.int64)
    starts, lengths = sequences.offsets[:-1], sequences.lengths
    absent = sequences.data[starts] == _STAR
    linker.refuse_first(
        ~absent & (stated >= 0) & (stated != lengths),
        segments.lines,
        lambda row: (
            f"segment {linker.name(row)} has {lengths[row]:,} bases, but its LN tag says "
            f"{stated[row]:,}. Correct the tag, if the sequence is whole"
        ),
    )
    if absent.any():
        sequences = stretches(sequences.data, starts, starts + lengths * ~absent)
    return sequences, np.where(absent, stated, lengths)


def _link_lines(linker: _Linker, links: Rows, lengths: Array) -> LinkLines:
    sources, targets = (linker.vertices(ends, links.lines) for ends in links.columns[:2])
    spans = links.numbers.astype(np.int32)
    segments = np.stack([sources, targets]) >> 1
    room = lengths[segments]
    too_long = (room >= 0) & (spans > room)

    def problem(row: int) -> str:
        at = int(too_long[:, row].argmax()), row
        return (
            f"the overlap covers {spans[at]:,} bases of segment {linker.name(segments[at])}, "
            f"which has only {room[at]:,}. Correct the overlap, or write * for it"
        )

    linker.refuse_first(too_long.any(axis=0), links.lines, problem)
    return LinkLines(sources, targets, spans[gfa.SOURCE_SPAN], spans[gfa.TARGET_SPAN], links.columns[2])


def _depths(numbers: Array, lengths: Array, k: int) -> Array:
    """From DP or dp; else KC over the segment's k-mers; else RC or FC over its length."""
    depths = np.zeros(len(lengths))
    for column in (gfa.FRAGMENT_COUNT, gfa.READ_COUNT, gfa.KMER_COUNT):
        if (given := (numbers[column] >= 0) & (lengths > 0)).any():
            shared = k - 1 if k and column == gfa.KMER_COUNT else 0
            np.divide(numbers[column], np.maximum(1, lengths - shared), out=depths, where=given)
    return np.where(numbers[gfa.DEPTH] >= 0, numbers[gfa.DEPTH], depths)


def _graph(sequences: Texts, depths: Array, lines: LinkLines, k: int) -> Graph:
    sources, targets = lines.sources, lines.targets
    across = np.minimum(depths[sources >> 1], depths[targets >> 1]).clip(max=np.finfo(np.float32).max)
    if (lines.source_spans == lines.target_spans).all():
        links = make_links(len(sequences), sources, targets, lines.target_spans.clip(0), across)
    else:  # a gapped overlap covers other lengths on its two sides, so a link and its twin differ
        links = make_links(len(sequences), sources, targets, np.arange(len(sources)), across)
        rows = links.overlaps
        spans = np.where(links.sources == sources[rows], lines.target_spans[rows], lines.source_spans[rows])
        links = links._replace(overlaps=spans.clip(0))
    return Graph(sequences, depths, links, k)


def _each_once(lines: LinkLines, directed_links: int, notes: Notes) -> LinkLines:
    """Drop the links that repeat an earlier one, from either strand. One with another overlap stays."""
    if directed_links == 2 * len(lines.sources) - np.count_nonzero(lines.sources == lines.targets ^ 1):
        return lines
    keys = pair_keys(lines.sources, lines.targets)
    as_written = lines.sources <= lines.targets ^ 1
    spans = np.where(as_written, lines[2:4], lines[3:1:-1])
    order = np.lexsort((-spans[1], -spans[0], keys))  # an unknown overlap comes last, and matches any
    repeats = (np.diff(keys[order]) == 0) & (
        ~np.diff(spans[:, order]).any(axis=0) | (spans[0, order[1:]] < 0)
    )
    dropped = order[1:][repeats]
    tags = [
        [text.partition("\t")[2] for text in strings(picked(lines.details, rows))]
        for rows in (dropped, order[:-1][repeats])
    ]
    lost = sum(bool(later) and later != earlier for later, earlier in zip(*tags, strict=True))
    notes["a link is given twice, with other tags; only the first tags were kept"] += lost
    kept = np.delete(np.arange(len(keys)), dropped)
    sources, targets, source_spans, target_spans = (column[kept] for column in lines[:4])
    return LinkLines(sources, targets, source_spans, target_spans, picked(lines.details, kept))


def _paths(linker: _Linker, paths: Rows, links: LinkLines) -> NamedPaths:
    names, steps, details = paths.columns
    data = steps.data
    signs = np.flatnonzero((data == _PLUS) | (data == _MINUS))
    after = data.take(signs + 1, mode="clip")
    last = np.zeros(len(data), bool)
    last[steps.offsets[1:] - 1] = True
    signs = signs[last[signs] | (after == _COMMA) | (after == _SEMICOLON)]
    offsets = np.searchsorted(signs, steps.offsets)
    starts = np.concatenate([offsets[:1], signs + 2])[:-1]
    starts[offsets[:-1]] = steps.offsets[:-1]
    lines = np.repeat(paths.lines, np.diff(offsets))
    vertices = 2 * linker.segments(Spans(data, starts, signs), lines) + (data[signs] == _MINUS)
    jumps, linked = data[starts - 1] == _SEMICOLON, data[starts - 1] == _COMMA
    later = np.flatnonzero(linked)
    if len(later):
        wanted = pair_keys(vertices[later - 1], vertices[later])
        known = np.sort(np.append(pair_keys(links.sources, links.targets), np.iinfo(np.int64).max))
        linker.refuse_first(
            known[np.searchsorted(known, wanted)] != wanted,
            lines[later],
            lambda row: "the path steps from {} to {}, but no L line links them. Add the link".format(
                *(linker.name(v >> 1) + "+-"[v & 1] for v in vertices[later[row] - 1 : later[row] + 1])
            ),
        )
    return NamedPaths(names, vertices, offsets, jumps, details)
