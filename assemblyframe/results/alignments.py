"""`alignments.bam`: the reads on the contigs, for a genome browser."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from assemblyframe.core.graph import Graph
from assemblyframe.core.read_alignments import ReadAlignments
from assemblyframe.core.reads import Reads
from assemblyframe.formats.bam import require_pysam as require_pysam
from assemblyframe.formats.bam import write_bam
from assemblyframe.mapping.contigs.cigars import short_read_alignments
from assemblyframe.report.findings import Findings


def write_alignments(found: Findings, reads: Reads, folder: Path) -> None:
    """The reads are written as they were aligned: trimmed, and by some recipes corrected."""
    require_pysam()
    contigs = found.contigs
    named = dict(
        zip(contigs.segments, zip(contigs.names, contigs.lengths.tolist(), strict=True), strict=True)
    )
    blocks = _aligned(found.graph, reads, bool(found.evidence and found.evidence.of_long_reads))
    write_bam(folder / "alignments.bam", blocks, named)


def _aligned(graph: Graph, reads: Reads, are_long: bool) -> Iterator[tuple[Reads, ReadAlignments]]:
    if not are_long:
        yield from ((reads, block) for block in short_read_alignments(graph, reads))
    if (long := reads if are_long else reads.long) is not None:
        from assemblyframe.mapping.contigs.long_cigars import long_read_alignments

        yield from ((long, block) for block in long_read_alignments(graph, long))
