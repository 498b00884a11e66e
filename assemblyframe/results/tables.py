"""The results that have a row or a record for each contig or alternate."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from assemblyframe.core.reads import Library
from assemblyframe.formats.sample_name import sample_name
from assemblyframe.native.jit import Array
from assemblyframe.report.findings import Contigs


def contig_lines(contigs: Contigs) -> Iterator[str]:
    yield "name\tlength\tdepth\tcircular\tgc\n"
    columns = (column.tolist() for column in (contigs.lengths, contigs.depths, contigs.circular, contigs.gc))
    for name, length, depth, circular, gc in zip(contigs.names, *columns, strict=True):
        yield f"{name}\t{length}\t{depth:.1f}\t{str(circular).lower()}\t{gc:.4f}\n"


def depth_lines(
    contigs: Contigs, libraries: Sequence[Library], means: Array, variances: Array
) -> Iterator[str]:
    """The table that MetaBAT 2 takes with `-a`. `means` and `variances` are [library, contig]."""
    names = [
        "_".join([f"library{number}", *sample_name(library.files).split()])
        for number, library in enumerate(libraries, 1)
    ]
    yield "contigName\tcontigLen\ttotalAvgDepth" + "".join(f"\t{name}\t{name}-var" for name in names) + "\n"
    figures = np.column_stack(
        [means.sum(axis=0), np.dstack([means.T, variances.T]).reshape(len(contigs), -1)]
    )
    form = "%s\t%d" + "\t%.6g" * figures.shape[1] + "\n"
    for name, length, row in zip(contigs.names, contigs.lengths.tolist(), figures, strict=True):
        yield form % (name, length, *row.tolist())
