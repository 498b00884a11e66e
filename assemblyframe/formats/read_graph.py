"""A graph of reads as GFA 1, GFA 2 or PAF, in blocks of bytes that threads write ahead."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import chain

import numpy as np

from assemblyframe.core.overlaps import ReadGraph
from assemblyframe.core.reads import Reads
from assemblyframe.core.resident import resident
from assemblyframe.core.texts import Texts
from assemblyframe.errors import UsageError
from assemblyframe.formats.atomic import PathLike, whole_file
from assemblyframe.formats.chain_paf import chain_paf_blocks, rough_cigars
from assemblyframe.formats.gfa.set_aside import description_line
from assemblyframe.formats.names import safe_names
from assemblyframe.formats.read_lines import (
    EDITS,
    LINE_ROOM,
    QUERY,
    REFERENCE,
    SPAN,
    START,
    Cigars,
    Text,
    write_links,
    write_paf,
    write_segments,
    write_set_aside,
)
from assemblyframe.native.jit import Array
from assemblyframe.runtime.parallel import each_in_threads, ranges

_BASES_PER_BLOCK = 1 << 21  # each block is a few MB of text, which one thread spells
_MATCHES_PER_BLOCK = 1 << 15
_GAPPED_MATCHES_PER_BLOCK = 1 << 11  # fewer, since each is aligned again for its CIGAR
_SPARE_EDITS = 16  # a strategy of the user's own may count edits in another way
SET_ASIDE_TAG = b"sa:i:1"  # marks a read that is set aside though it hangs over its container's end
_NO_TEXT = Text(np.zeros(0, np.uint8), np.zeros(1, np.int64))
Chunk = tuple[int, int]


def read_names(reads: Reads) -> Texts:
    """The names under which the reads are written."""
    given = reads.names or Texts(_NO_TEXT.data, np.zeros(len(reads) + 1, np.int64))
    return safe_names(Texts(resident(given.data), resident(given.offsets)), mates=2 * reads.pairs)


def blocks_or_file(blocks: Iterator[Array], path: PathLike | None) -> str | None:
    """The blocks as text, or else written whole to a file."""
    if path is None:
        return b"".join(block.data for block in blocks).decode("ascii")
    with whole_file(path) as stream:
        for block in blocks:
            stream.write(block.data)
    return None


def gfa_blocks(graph: ReadGraph, version: int) -> Iterator[Array]:
    """A segment for each read that is kept, a link for each overlap, and a comment for each other read."""
    if version not in (1, 2):
        raise UsageError(f"the GFA version must be 1 or 2, not {version!r}")
    version, reads, kept, safe = int(version), graph.reads, graph.kept, read_names(graph.reads)
    names, lengths, longest_name = Text(safe.data, safe.offsets), reads.packed.lengths, _longest(safe)
    headers = _NO_TEXT if reads.names is None else Text(reads.names.data, reads.names.offsets)

    def segments(chunk: Chunk) -> Array:
        first, stop = chunk
        room = int(lengths[first:stop].sum(dtype=np.int64)) + (LINE_ROOM + longest_name) * (stop - first)
        room += 3 * int(headers.offsets[stop] - headers.offsets[first]) if len(headers.data) else 0
        out, chosen = np.empty(room, np.uint8), np.flatnonzero(kept[first:stop]) + first
        return out[: write_segments(reads.packed, names, headers, chosen, version, out)]

    def links(chunk: Chunk) -> Array:
        matches = _overlap_matches(graph, chunk)
        cigars, out = _cigars_and_room(graph, matches, longest_name)
        return out[: write_links(lengths, names, matches, cigars, version, out)]

    def set_aside(chunk: Chunk) -> Array:
        columns = graph.containments
        contained = slice(*np.searchsorted(columns.reads, np.array(chunk, columns.reads.dtype)))
        empty = np.flatnonzero(lengths[slice(*chunk)] == 0) + chunk[0]
        rows = np.concatenate(
            [
                np.column_stack([column[contained] for column in columns]),
                np.pad(empty[:, None], ((0, 0), (0, 4))),
            ]
        )
        out = np.empty(int(lengths[rows[:, 0]].sum()) + (LINE_ROOM + 2 * longest_name) * len(rows), np.uint8)
        return out[: write_set_aside(reads.packed, names, rows, out)]

    header = np.frombuffer(f"H\tVN:Z:{version}.0\n".encode() + description_line(graph, safe), np.uint8)
    blocks = reads.blocks(_BASES_PER_BLOCK)
    link_blocks = each_in_threads(links, _chunks(graph, len(graph)))
    return chain([header], each_in_threads(segments, blocks), link_blocks, each_in_threads(set_aside, blocks))


def paf_blocks(graph: ReadGraph) -> Iterator[Array]:
    """A line for each overlap, then one for each read that is set aside, against its container."""
    if graph.chains is not None and len(graph.chains.rows):  # a graph from GFA has none
        yield from chain_paf_blocks(graph.chains, read_names(graph.reads))
        return
    safe, lengths = read_names(graph.reads), resident(graph.reads.packed.lengths)
    names, longest_name = Text(safe.data, safe.offsets), _longest(safe)

    def lines(matches: Array) -> Array:
        _turn_references_forward(matches, lengths)
        cigars, out = _cigars_and_room(graph, matches, longest_name)
        return out[: write_paf(lengths, names, matches, cigars, out)]

    def overlaps(chunk: Chunk) -> Array:
        return lines(np.ascontiguousarray(_overlap_matches(graph, chunk)[:, [3, 4, 5, 0, 1, 2, EDITS]]))

    def containments(chunk: Chunk) -> Array:
        reads, containers, starts, spans, edits = (column[slice(*chunk)] for column in graph.containments)
        before, after = (-starts).clip(0), (starts + spans - lengths[containers >> 1]).clip(0)
        hanging = before + after
        sides = containers, starts + before, spans - hanging, 2 * reads, before, lengths[reads] - hanging
        matches = np.column_stack([*sides, edits])
        if not hanging.any():
            return lines(matches)
        marked = lines(matches[hanging > 0]).tobytes().replace(b"\n", b"\t%b\n" % SET_ASIDE_TAG)
        return np.append(lines(matches[hanging == 0]), np.frombuffer(marked, np.uint8))

    yield from each_in_threads(overlaps, _chunks(graph, len(graph)))
    yield from each_in_threads(containments, _chunks(graph, len(graph.containments.reads)))


def _longest(names: Texts) -> int:
    chunks = ranges(len(names), _MATCHES_PER_BLOCK)
    return max((int(np.diff(names.offsets[first : stop + 1]).max()) for first, stop in chunks), default=0)


def _chunks(graph: ReadGraph, matches: int) -> list[Chunk]:
    return ranges(matches, _GAPPED_MATCHES_PER_BLOCK if graph.gapped else _MATCHES_PER_BLOCK)


def _overlap_matches(graph: ReadGraph, chunk: Chunk) -> Array:
    sources, targets, leaving, entering, edits = (column[slice(*chunk)] for column in graph.overlaps)
    shifts = graph.reads.packed.lengths[sources >> 1] - leaving
    return np.column_stack([sources, shifts, leaving, targets, 0 * shifts, entering, edits])


def _turn_references_forward(matches: Array, lengths: Array) -> None:
    turned = matches[:, REFERENCE] & 1
    for side in REFERENCE, QUERY:
        starts = matches[:, side + START]
        starts[:] = np.where(
            turned, lengths[matches[:, side] >> 1] - starts - matches[:, side + SPAN], starts
        )
        matches[:, side] ^= turned


def _cigars_and_room(graph: ReadGraph, matches: Array, longest_name: int) -> tuple[Cigars, Array]:
    if graph.chains is not None:
        cigars = rough_cigars(matches)
    else:
        cigars = _cigars(graph.reads, matches) if graph.gapped else Cigars(*_NO_TEXT, np.zeros(0, np.int32))
    return cigars, np.empty(len(matches) * (LINE_ROOM + 2 * longest_name) + cigars.offsets[-1], np.uint8)


def _cigars(reads: Reads, matches: Array) -> Cigars:
    from assemblyframe.formats.cigars import RUN_ROOM, write_cigars
    from assemblyframe.native.alignment import make_aligner

    work = make_aligner(
        reads.packed.words, reads.packed.words, int(matches[:, EDITS].max(initial=0)) + _SPARE_EDITS
    )
    count = len(matches)
    data = np.empty(count * len(work.runs) * RUN_ROOM, np.uint8)
    cigars = Cigars(data, np.zeros(count + 1, np.int64), np.empty(count, np.int32))
    write_cigars(work, reads.packed, matches, cigars)
    return cigars
