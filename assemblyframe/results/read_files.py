"""The results that speak of reads: where they disagree, and where each one went."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from assemblyframe.core.polished import UNPLACED
from assemblyframe.core.reads import Reads
from assemblyframe.formats.atomic import whole_file, write_text
from assemblyframe.formats.read_table import unused_reads, write_read_table
from assemblyframe.formats.vcf import vcf_lines
from assemblyframe.native.jit import Array
from assemblyframe.report.findings import polishing_series

if TYPE_CHECKING:
    from assemblyframe.api.assembly import Assembly

_SAMPLED_BASES = 3_000_000  # about 20,000 reads, which give a share to within a point


def read_shares(assembly: Assembly) -> Array | None:
    """For each segment, the share of the reads that lie on it. Without polishing, a sample tells."""
    if "read_shares" in (measured := polishing_series(assembly.steps)):
        return np.array(measured["read_shares"])
    graph, reads = assembly.graph.columns, assembly.graph.reads
    if reads is None:
        return None
    from assemblyframe.mapping import place_reads

    sample = reads.subsampled(_SAMPLED_BASES)
    segments = place_reads(graph, sample).segments
    counts = np.bincount(segments[segments != UNPLACED], minlength=len(graph))
    return counts / max(1, int(np.count_nonzero(sample.packed.lengths)))


def write_variants(assembly: Assembly, sample: str, folder: Path) -> None:
    """Only after polishing: an empty file would say that the reads were checked."""
    if any(step.stage == "polish" for step in assembly.steps):
        contigs = {contig.segment: (contig.name, len(contig)) for contig in assembly}
        write_text(folder / "variants.vcf", vcf_lines(assembly.variants, contigs, sample))


def write_read_fates(assembly: Assembly, loaded: Reads, folder: Path) -> None:
    """The read table, and the reads that are in no contig, as they were loaded."""
    from assemblyframe.formats.reads.writing import read_text
    from assemblyframe.mapping import place_reads

    placements = place_reads(assembly.graph.columns, assembly.graph.reads or loaded)
    names = {contig.segment: contig.name for contig in (*assembly, *assembly.set_aside)}
    with whole_file(folder / "reads.tsv") as stream:
        write_read_table(stream, loaded, placements, names)
    with whole_file(folder / "unused_reads.fastq.gz") as stream:
        stream.writelines(
            read_text(loaded, np.flatnonzero(unused_reads(placements, names)), compression="gz")
        )
