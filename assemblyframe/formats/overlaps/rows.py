"""What the readers of overlaps share: finding reads by name, and taking containments as they are."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.overlaps import Containments, ReadGraph
from assemblyframe.core.reads import Reads
from assemblyframe.formats.read_graph import read_names
from assemblyframe.native.jit import Array

UNKNOWN_READ = "Give the reads that the file was made from, each under a name of its own"


def rows_by_name(reads: Reads) -> dict[bytes, int]:
    """By the names that we write, and by those that other programs do: a header's first word, if unique."""
    words = [b"".join(header.split(maxsplit=1)[:1]) for header in reads.names or ()]
    rows = {word: row for row, word in enumerate(words)}
    for row, word in enumerate(words):
        if rows.get(word) != row:
            rows.pop(word, None)
    return rows | {name: row for row, name in enumerate(read_names(reads))}


def graph_of_rows(reads: Reads, overlaps: Array, containments: Array, gapped: bool) -> ReadGraph:
    """As `ReadGraph.of`, but containments that already form trees are kept as they are.

    A reduction sets reads aside that hang over their container, or are longer, which `of` would not take.
    """
    lengths = reads.packed.lengths
    containments = containments[np.argsort(containments[:, 0], kind="stable")].astype(np.int32)
    if _form_trees(containments, lengths):
        graph = ReadGraph.of(reads, overlaps, gapped=gapped)
        return graph.with_containments(Containments(*(column.copy() for column in containments.T)))
    room = lengths[containments[:, 1] >> 1]
    containments[:, 2] = containments[:, 2].clip(0, room)
    containments[:, 3] = containments[:, 3].clip(0, room - containments[:, 2])
    return ReadGraph.of(reads, overlaps, containments, gapped=gapped)


def clipped(reads: Reads, begins: Array, lengths: Array) -> Reads:
    packed = reads.packed._replace(starts=reads.packed.starts + begins, lengths=lengths.astype(np.int32))
    return attrs.evolve(reads, packed=packed)


def _form_trees(containments: Array, lengths: Array) -> bool:
    """Whether each read has one container, which it touches, and no chain of containers is a cycle."""
    inner, outer, starts, spans = containments[:, 0], containments[:, 1] >> 1, *containments.T[2:4]
    touching = (starts < lengths[outer]) & (starts + spans > 0) & (spans > 0) & (spans <= 2 * lengths[inner])
    if not np.diff(inner).all() or not touching.all():
        return False
    roots = np.arange(len(lengths))
    roots[inner] = outer
    for _ in range(len(lengths).bit_length()):  # each round doubles the steps taken
        roots = roots[roots]
    return not np.isin(roots, inner).any()
