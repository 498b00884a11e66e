"""Takes a GFA file's segments for reads, and its links for their overlaps."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.core.chains import CHAIN, ReadChains, are_long
from assemblyframe.core.graph import Graph
from assemblyframe.core.overlaps import ReadGraph
from assemblyframe.core.reads import Library, Reads
from assemblyframe.core.steps import warn
from assemblyframe.errors import InputError
from assemblyframe.formats.gfa.annotations import Annotations, strings, texts
from assemblyframe.formats.gfa.cigars import spans_of
from assemblyframe.formats.gfa.normalising import shown
from assemblyframe.formats.gfa.reader import parse_gfa
from assemblyframe.formats.gfa.set_aside import AsideRead, Description, checksum_of, read_comments
from assemblyframe.formats.overlaps import miniasm
from assemblyframe.formats.overlaps.rows import UNKNOWN_READ, clipped, graph_of_rows, rows_by_name
from assemblyframe.formats.reads import streams
from assemblyframe.native.jit import Array
from assemblyframe.native.strands import overlap_mismatches, strands_of

_EDITS = re.compile(r"\tNM:i:(\d{1,9})")
_MOST_MISMATCHES = 0.1  # of all overlaps' bases; with more, a file's plain `M` hides insertions and deletions
_ASSUMED_DIVERGENCE = 0.05  # where a file has indels and does not count its edits; it only sets some slack


class _Nodes(NamedTuple):
    """The reads of a file, and the row among them of each segment and then of each read set aside."""

    reads: Reads
    rows: Array


def read_graph_of_reads(path: str, given: Reads | None) -> ReadGraph:
    """With `given`, the graph is of those reads, which brings their qualities and mates."""
    source, text = streams.shown(path), b"".join(streams.text_chunks(path))
    finder = None if given is None else _Finder(given, rows_by_name(given), source)
    from_miniasm = miniasm.is_miniasm(text)
    if from_miniasm:
        text = miniasm.as_plain_gfa(text, source, None if finder is None else finder.bases)
    return _read_graph(*parse_gfa([text], source), source, finder, from_miniasm)


def as_graph_of_reads(graph: Graph, annotations: Annotations) -> ReadGraph:
    """A file that was loaded as a graph of segments."""
    return _read_graph(graph, annotations, "the graph", None, False)


def _read_graph(
    graph: Graph, annotations: Annotations, source: str, finder: _Finder | None, chained: bool
) -> ReadGraph:
    description, aside = read_comments(annotations, source)
    names = strings(annotations.names)
    aside = _with_containers(aside, names)
    sequences = [letters.decode() for letters in graph.sequences] + [read.sequence for read in aside]
    all_names = names + [read.name for read in aside]
    if finder is not None:
        nodes = finder.nodes(all_names, sequences, len(names))
    elif not graph.lengths.all():
        raise InputError(
            f"{source} does not hold its reads' bases. Give them: from_gfa(path, ReadSet.load(...))."
        )
    else:
        nodes = _own_nodes(all_names, sequences, aside, description, source)
    overlaps, gapped = _overlaps(
        annotations, nodes, source, bool(description and description.gapped) or chained
    )
    containments = _containments(
        annotations, aside, dict(zip(all_names, nodes.rows.tolist(), strict=True)), nodes.reads
    )
    result = graph_of_rows(nodes.reads, overlaps, containments, gapped)
    if description is not None:
        divergence = description.divergence
    else:
        divergence = _ASSUMED_DIVERGENCE if chained or (gapped and are_long(nodes.reads)) else None
    if divergence is None:
        return result
    whole = nodes.reads if finder is None else finder.reads
    return attrs.evolve(result, chains=ReadChains(whole, np.zeros(0, CHAIN), divergence))


def _with_containers(aside: list[AsideRead], segments: Sequence[str]) -> list[AsideRead]:
    """Where segments were deleted from the file, the reads within them go too."""
    present = {"", *segments, *(read.name for read in aside)}
    while orphans := {read.name for read in aside if read.container not in present}:
        present -= orphans
        aside = [read for read in aside if read.name not in orphans]
    return aside


def _own_nodes(
    names: list[str],
    sequences: list[str],
    aside: list[AsideRead],
    description: Description | None,
    source: str,
) -> _Nodes:
    """The reads in their first order, if the file is as it was written."""
    rows, libraries = np.arange(len(names)), [Library(0, len(names), False)]
    if description is not None:
        aside_rows = np.array([read.row if 0 <= read.row < len(names) else 0 for read in aside], np.int64)
        stated = np.append(np.setdiff1d(rows, aside_rows), aside_rows)
        in_order = texts(names[item] for item in np.argsort(stated)) if len(stated) == len(names) else None
        if (
            in_order is not None
            and checksum_of(in_order) == description.checksum
            and _tile(description, len(names))
        ):
            rows, libraries = stated, [Library(*library) for library in description.libraries]
        elif any(paired for _, _, paired in description.libraries):
            warn(f"{source} lacks some of the reads that it was written with, so none is taken as paired.")
    order = np.argsort(rows).tolist()
    reads = Reads.of(sequences[item] for item in order)
    return _Nodes(
        attrs.evolve(reads, libraries=tuple(libraries), names=texts(names[item] for item in order)), rows
    )


def _tile(description: Description, count: int) -> bool:
    """Whether the libraries cover the reads in turn, with whole pairs first."""
    done, may_pair = 0, True
    for first, stop, paired in description.libraries:
        if first != done or stop < first or (paired and (stop % 2 or not may_pair)):
            return False
        done, may_pair = stop, paired
    return done == count


@attrs.frozen
class _Finder:
    """Finds a file's segments among the reads that the user gave."""

    reads: Reads
    row_of: dict[bytes, int]
    source: str

    def bases(self, name: str) -> bytes:
        row, begin, length = self._stretch(name, "")
        return self.reads.sequence(row)[begin : begin + length].encode()

    def nodes(self, names: list[str], sequences: list[str], segments: int) -> _Nodes:
        """A read that the file does not use becomes empty."""
        found = np.array(
            [self._stretch(*item) for item in zip(names, sequences, strict=True)], np.int64
        ).reshape(-1, 3)
        rows = found[:, 0]
        if len(np.unique(rows)) < len(rows):
            raise InputError(
                f"{self.source} has several segments of one read, which a graph of reads cannot hold."
            )
        found[segments:, 2] = list(map(len, sequences[segments:]))
        begins, lengths = np.zeros((2, len(self.reads)), np.int64)
        begins[rows], lengths[rows] = found[:, 1], found[:, 2]
        return _Nodes(clipped(self.reads, begins, lengths), rows)

    def _stretch(self, name: str, sequence: str) -> tuple[int, int, int]:
        """The read, and the start and the length of the part that is used."""
        stated = None if self._row(name) is not None else miniasm.STRETCH.fullmatch(name)
        if (row := self._row(stated[1] if stated else name)) is None:
            raise InputError(f"{self.source}: no read is named {shown(name)}. {UNKNOWN_READ}.")
        letters = self.reads.sequence(row)
        if stated:
            begin, length = int(stated[2]) - 1, int(stated[3]) - int(stated[2]) + 1
        else:
            begin, length = letters.find(sequence.upper()), len(sequence or letters)
        if not 0 <= begin <= begin + length <= len(letters):
            raise InputError(f"{self.source}: {shown(name)} is not the read of that name. {UNKNOWN_READ}.")
        return row, begin, length

    def _row(self, name: str) -> int | None:
        return self.row_of.get(name.encode(errors="surrogateescape"))


def _overlaps(annotations: Annotations, nodes: _Nodes, source: str, gapped: bool) -> tuple[Array, bool]:
    links, lengths = annotations.links, nodes.reads.packed.lengths
    sources, targets = ((2 * nodes.rows[ends >> 1] + (ends & 1)).astype(np.int32) for ends in links[:2])
    leaving, entering = links.source_spans, links.target_spans
    proper = (np.minimum(leaving, entering) > 0) & (sources >> 1 != targets >> 1)
    proper &= (leaving < lengths[sources >> 1]) & (entering < lengths[targets >> 1])
    if not proper.all():
        row = int(proper.argmin())
        first, second = (
            shown(annotations.names[ends[row] >> 1].decode(errors="replace")) for ends in links[:2]
        )
        raise InputError(
            f"{source}: the link from {first} to {second} is no overlap of two reads, whose length is "
            "above 0 and below theirs. For a graph of unitigs or contigs, use AssemblyGraph.from_gfa."
        )
    if not gapped and (leaving == entering).all():
        edits = overlap_mismatches(
            strands_of(nodes.reads.packed), sources, targets, np.ascontiguousarray(leaving)
        )
        if edits.sum(dtype=np.int64) <= _MOST_MISMATCHES * leaving.sum(dtype=np.int64):
            return np.column_stack([sources, targets, leaving, entering, edits]), False
    stated = [_EDITS.search(details) for details in strings(links.details)]
    edits = np.array([int(tag[1]) if tag else 0 for tag in stated], np.int64)
    if not any(stated):
        edits = np.maximum(abs(leaving - entering), _ASSUMED_DIVERGENCE * leaving).astype(np.int64)
    return np.column_stack([sources, targets, leaving, entering, edits]), True


def _containments(
    annotations: Annotations, aside: list[AsideRead], row_of: dict[str, int], reads: Reads
) -> Array:
    """From our own comment lines, and from standard `C` lines."""
    rows = [
        (row_of[read.name], 2 * row_of[read.container] + read.place[0], *read.place[1:])
        for read in aside
        if read.place
    ]
    lengths = reads.packed.lengths
    for kind, *fields in annotations.others:
        if kind == "C":
            outer, inner, start = row_of[fields[0]], row_of[fields[2]], int(fields[4])
            span = int(lengths[inner]) if fields[5] == "*" else spans_of(fields[5])[0]
            turned = fields[1] != fields[3]
            start = int(lengths[outer]) - start - span if turned else start
            rows.append((inner, 2 * outer + turned, start, span, 0))
    limit = np.iinfo(np.int32).max // 2
    return np.array([[max(-limit, min(value, limit)) for value in row] for row in rows], np.int64).reshape(
        -1, 5
    )
