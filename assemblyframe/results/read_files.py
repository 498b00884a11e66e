"""The results that speak of reads: where they disagree, and where each one went."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from assemblyframe.core.reads import Reads
from assemblyframe.formats.atomic import whole_file, write_text
from assemblyframe.formats.read_table import unused_reads, write_read_table
from assemblyframe.formats.vcf import vcf_lines
from assemblyframe.results.finished import Finished


def write_variants(assembly: Finished, sample: str, folder: Path) -> None:
    """Only after polishing: an empty file would say that the reads were checked."""
    if any(step.stage == "polish" for step in assembly.steps):
        contigs = {contig.segment: (contig.name, len(contig.sequence)) for contig in assembly.contigs}
        write_text(folder / "variants.vcf", vcf_lines(assembly.variants, contigs, sample))


def write_read_fates(assembly: Finished, loaded: Reads, folder: Path) -> None:
    """The read table, and the reads that are in no contig, as they were loaded."""
    from assemblyframe.formats.reads.writing import read_text
    from assemblyframe.mapping import place_reads

    placements = place_reads(assembly.graph.columns, assembly.graph.reads or loaded)
    names = {contig.segment: contig.name for contig in (*assembly.contigs, *assembly.set_aside)}
    with whole_file(folder / "reads.tsv") as stream:
        write_read_table(stream, loaded, placements, names)
    with whole_file(folder / "unused_reads.fastq.gz") as stream:
        stream.writelines(
            read_text(loaded, np.flatnonzero(unused_reads(placements, names)), compression="gz")
        )
