"""What `assemblyframe stats` says of a FASTA or GFA file."""

from __future__ import annotations

import re

import numpy as np

from assemblyframe.core.graph_edits import components
from assemblyframe.errors import InputError
from assemblyframe.formats.gfa.annotations import lengths_of
from assemblyframe.formats.gfa.reader import content_as_gfa
from assemblyframe.formats.reads.kinds import kind_of
from assemblyframe.formats.reads.limits import MAX_SEQUENCE_LENGTH
from assemblyframe.formats.reads.records import records_in
from assemblyframe.formats.reads.streams import Content, opened, shown
from assemblyframe.native.jit import Array
from assemblyframe.report.statistics import Figures, figures
from assemblyframe.runtime.parallel import ranges

_GFA = re.compile(rb"(?:\xef\xbb\xbf)?(?:\s*#[^\r\n]*[\r\n])*\s*(?:[A-Z][ \t]|H\s)")
_DEPTH = re.compile(rb"\b(?:depth|cov)=([0-9]{1,12}(?:\.[0-9]+)?)")
_CIRCULAR = re.compile(rb"\bcircular=(?:true|y)", re.IGNORECASE)
_GRAPH_FIGURES = ("links", "dead_ends", "components", "paths")


def figures_of(path: str) -> Figures:
    """Every file has the same keys. Those of graphs are None for FASTA."""
    with opened(path) as content:
        long_comment = content.head.startswith(b"#") and not re.search(rb"[\r\n]\s*[^#\s]", content.head)
        return _of_graph(content) if _GFA.match(content.head) or long_comment else _of_sequences(content)


def _letter_counts(data: Array) -> Array:
    counts = np.zeros(256, np.int64)
    for start, stop in ranges(len(data), 1 << 20):
        counts += np.bincount(data[start:stop], minlength=256)
    return counts


def _of_graph(content: Content) -> Figures:
    graph, annotations = content_as_gfa(content)
    lengths, letters = lengths_of(graph, annotations), _letter_counts(graph.sequences.data)
    counts = (
        len(annotations.links.sources),
        int(np.count_nonzero(graph.degrees == 0)),
        int(np.count_nonzero(components(graph) == np.arange(len(graph)))),
        len(annotations.paths.names),
    )
    found = figures(lengths, letters, graph.depths, int(graph.circular.sum()))
    return found | dict(zip(_GRAPH_FIGURES, counts, strict=True))


def _of_sequences(content: Content) -> Figures:
    """Depths and circles come from headers such as `depth=61.2 circular=true`."""
    lengths, depths, letters, circular = [], [], np.zeros(256, np.int64), 0
    for records in records_in(content, kind_of(content.path, content.head), MAX_SEQUENCE_LENGTH):
        lengths.append(records.letters.lengths)
        letters += _letter_counts(records.letters.data[: records.bases])
        depths.append(np.zeros(len(records.names)))
        if (records.names.data[: records.names.offsets[-1]] == ord("=")).any():
            for row, header in enumerate(records.names):
                depths[-1][row] = float(stated[1]) if (stated := _DEPTH.search(header)) else 0
                circular += bool(_CIRCULAR.search(header))
    if not lengths:
        raise InputError(f"{shown(content.path)} holds no sequences. Check the step that made it.")
    return figures(np.concatenate(lengths), letters, np.concatenate(depths), circular) | dict.fromkeys(
        _GRAPH_FIGURES
    )
