"""Reads the matches between reads from PAF: our own, minimap2's, or any other's."""

from __future__ import annotations

import re
from array import array
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np

from assemblyframe.core.overlaps import ReadGraph
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import record
from assemblyframe.formats.gfa.normalising import shown
from assemblyframe.formats.gfa.scanning import fault
from assemblyframe.formats.overlaps.rows import UNKNOWN_READ, graph_of_rows, rows_by_name
from assemblyframe.formats.read_graph import SET_ASIDE_TAG
from assemblyframe.formats.reads import streams
from assemblyframe.native.jit import Array

# The fields of a match. Both ranges are on the forward strand.
MATCH = np.dtype(
    [
        (name, np.int32)
        for name in ("query", "target", "strand", "begin", "end", "start", "stop", "edits", "aside")
    ]
)
_MAX_LINE_BYTES = 1 << 26  # holds the CIGAR of any two reads, and stops a file without line ends
_EDITS, _DIVERGENCE = re.compile(rb"(?:^|\t)NM:i:(\d+)"), re.compile(rb"(?:^|\t)d[ev]:f:([0-9.]+)")
_INDEL = re.compile(rb"cg:Z:[^\t]*[ID]")
# A seed-based match may stop this many bases, and this share of itself, short of where its reads stop.
_OVERHANG, _OVERHANG_SHARE = 30, 0.1


class Paf(NamedTuple):
    matches: Array  # of MATCH
    aligned: bool  # whether each line counts its edits
    gapped: bool


def read_paf(path: str, reads: Reads) -> Paf:
    row_of, lengths = rows_by_name(reads), reads.packed.lengths.tolist()
    numbers, aligned, gapped = array("i"), True, False

    def row(name: bytes, length: bytes) -> int:
        found = row_of.get(name)
        if found is None or lengths[found] != int(length):
            read = shown(name.decode(errors="replace"))
            problem = f"no read is named {read}"
            if found is not None:
                problem = f"the read {read} has {int(length):,} bases here, but {lengths[found]:,} as given"
            raise fault(streams.shown(path), number, f"{problem}. {UNKNOWN_READ}, and trimmed alike")
        return found

    for number, line in _lines(path):
        try:
            *fields, rest = line.split(b"\t", 11)
            query, size, begin, end, strand, target, target_size, start, stop, same, columns = fields
            if strand == b"*":  # a read without a match
                continue
            ends = row(query, size), row(target, target_size), (b"+", b"-").index(strand)
            places = int(begin), int(end), int(start), int(stop)
            if not _are_ranges(*places, int(size), int(target_size)):
                raise ValueError
            counted = _EDITS.search(rest)
            edits = int(counted[1]) if counted else _estimated_edits(rest, int(same), int(columns))
            numbers.extend((*ends, *places, edits, SET_ASIDE_TAG in rest))
        except (ValueError, OverflowError):
            text = shown(line.decode(errors="replace"))
            problem = f"{text} is not PAF, whose 12 fields give two reads and a range on each"
            raise fault(streams.shown(path), number, problem) from None
        aligned = aligned and counted is not None
        gapped = gapped or _INDEL.search(rest) is not None
    return Paf(np.frombuffer(numbers, MATCH), aligned, gapped)


def runs_end_to_end(matches: Array, lengths: Array) -> bool:
    """Whether every match reaches the end of one of its reads on both sides, as an overlap does."""
    before, after, target_before, target_after = _flanks(matches, lengths)
    return bool(
        (np.minimum(before, target_before) <= 0).all() and (np.minimum(after, target_after) <= 0).all()
    )


def graph_of_matches(paf: Paf, reads: Reads, min_overlap: int) -> ReadGraph:
    """Matches are stretched to their reads' ends. Those that stop far short, in repeats, are left out."""
    lengths, matches = reads.packed.lengths, paf.matches[paf.matches["query"] != paf.matches["target"]]
    query, target, strand = matches["query"], matches["target"], matches["strand"]
    before, after, target_before, target_after = _flanks(matches, lengths)
    aside = matches["aside"] == 1
    left = np.where(aside, before, np.minimum(before, target_before))
    right = np.where(aside, after, np.minimum(after, target_after))
    spans = matches["end"] - matches["begin"] + left + right
    target_spans = matches["stop"] - matches["start"] + left + right
    proper = aside | (np.maximum(left, right) <= _OVERHANG + _OVERHANG_SHARE * spans)
    record(matches=len(paf.matches), matches_in_repeats=np.count_nonzero(~proper))

    inside = (before == left) & (after == right)
    around = (target_before == left) & (target_after == right) & ~inside
    edits = matches["edits"]
    on_target = np.column_stack([query, 2 * target + strand, target_before - left, target_spans, edits])
    from_start = np.where(strand, after - right, before - left)
    on_query = np.column_stack([target, 2 * query + strand, from_start, spans, edits])
    # Of two reads that match from end to end, the later one is set aside.
    copies = inside & (target_before == left) & (target_after == right) & (query < target) & (not paf.aligned)
    containments = np.concatenate(
        [on_target[proper & inside & ~copies], on_query[proper & (around | copies)]]
    )

    turned = (before <= target_before).astype(np.int32)
    overlaps = np.column_stack(
        [2 * query + turned, 2 * target + (strand ^ turned), spans, target_spans, edits]
    )
    dovetails = proper & ~inside & ~around & (spans >= min_overlap)
    dovetails &= (spans < lengths[query]) & (target_spans < lengths[target])
    return graph_of_rows(reads, overlaps[dovetails], containments, paf.gapped or not paf.aligned)


def _are_ranges(begin: int, end: int, start: int, stop: int, size: int, target_size: int) -> bool:
    return 0 <= begin < end <= size and 0 <= start < stop <= target_size


def _flanks(matches: Array, lengths: Array) -> tuple[Array, Array, Array, Array]:
    """The bases before and after each match: of the query, then of the target as it lies along the query."""
    after, target_after = (
        lengths[matches["query"]] - matches["end"],
        lengths[matches["target"]] - matches["stop"],
    )
    reverse = matches["strand"] == 1
    return (
        matches["begin"],
        after,
        np.where(reverse, target_after, matches["start"]),
        np.where(reverse, matches["start"], target_after),
    )


def _estimated_edits(tags: bytes, same: int, columns: int) -> int:
    """Without an alignment, minimap2 counts only the seeds' bases as the same, so its tag is nearer."""
    stated = _DIVERGENCE.search(tags)
    return round(float(stated[1]) * columns) if stated else max(0, columns - same)


def _lines(path: str) -> Iterator[tuple[int, bytes]]:
    """The lines that are neither blank nor comments, with their numbers."""
    number, waiting = 0, b""
    for chunk in chain(streams.text_chunks(path), [b"\n"]):
        *lines, waiting = (waiting + chunk).split(b"\n")
        if len(waiting) > _MAX_LINE_BYTES:
            raise fault(streams.shown(path), number + 1, f"it passes the limit of {_MAX_LINE_BYTES:,} bytes")
        for line in lines:
            number += 1
            if line.strip() and not (line.startswith(b"#") and b"\t" not in line):
                yield number, line
