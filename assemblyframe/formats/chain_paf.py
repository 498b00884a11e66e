"""The matches of long reads as text. They come from chains of seeds, so no base was aligned."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from assemblyframe.core.chains import ReadChains
from assemblyframe.core.texts import Texts
from assemblyframe.formats.read_lines import QUERY, REFERENCE, SPAN, Cigars
from assemblyframe.native.jit import Array
from assemblyframe.runtime.parallel import ranges

_LINES_PER_BLOCK = 1 << 14


def chain_paf_blocks(chains: ReadChains, names: Texts) -> Iterator[Array]:
    """A line for every match of two reads, on the reads as they were given, as miniasm and Racon expect."""
    rows, lengths = (
        chains.rows[chains.rows["query"] != chains.rows["target"]],
        chains.reads.packed.lengths.tolist(),
    )
    columns = ["query", "begin", "end", "strand", "target", "start", "stop"]
    for first, last in ranges(len(rows), _LINES_PER_BLOCK):
        lines = []
        for query, begin, end, strand, target, start, stop in rows[first:last][columns].tolist():
            span = max(end - begin, stop - start)
            lines.append(
                b"%b\t%d\t%d\t%d\t%c\t" % (names[query], lengths[query], begin, end, b"+-"[strand])
                + b"%b\t%d\t%d\t%d\t" % (names[target], lengths[target], start, stop)
                + b"%d\t%d\t255\n" % (span * (1 - chains.divergence), span)
            )
        yield np.frombuffer(b"".join(lines), np.uint8)


def rough_cigars(matches: Array) -> Cigars:
    """Each has the right length on both reads, with the difference as one gap at its end."""
    spans, query_spans = matches[:, REFERENCE + SPAN], matches[:, QUERY + SPAN]
    texts = Texts.of(
        b"%dM" % min(span, query) + (b"%d%c" % (abs(span - query), b"ID"[span > query])) * (span != query)
        for span, query in zip(spans.tolist(), query_spans.tolist(), strict=True)
    )
    return Cigars(texts.data, texts.offsets, np.maximum(spans, query_spans))
