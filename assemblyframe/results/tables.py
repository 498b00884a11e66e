"""The results that have a row or a record for each contig or alternate."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np

from assemblyframe.core.reads import Library
from assemblyframe.formats.sample_name import sample_name
from assemblyframe.native.jit import Array
from assemblyframe.report.findings import Contigs


class Described(Protocol):
    @property
    def copy_number(self) -> float | None: ...
    @property
    def component(self) -> int | None: ...
    @property
    def replicon(self) -> str | None: ...


def contig_lines(contigs: Contigs, described: Sequence[Described] = ()) -> Iterator[str]:
    yield "name\tlength\tdepth\tcircular\tgc\tcopy_number\tcomponent\treplicon\n"
    columns = (column.tolist() for column in (contigs.lengths, contigs.depths, contigs.circular, contigs.gc))
    later = list(map(_later_cells, described)) or [_later_cells(None)] * len(contigs)
    for name, length, depth, circular, gc, more in zip(contigs.names, *columns, later, strict=True):
        yield f"{name}\t{length}\t{depth:.1f}\t{str(circular).lower()}\t{gc:.4f}\t{more}\n"


def _later_cells(contig: Described | None) -> str:
    if contig is None:
        return "\t\t"
    copies = "" if contig.copy_number is None else f"{contig.copy_number:.2f}"
    return f"{copies}\t{contig.component or ''}\t{contig.replicon or ''}"


def depth_lines(
    contigs: Contigs, libraries: Sequence[Library], means: Array, variances: Array
) -> Iterator[str]:
    """MetaBAT 2's table, with all the reads as one sample. `means` and `variances` are [library, contig]."""
    return _depth_table(contigs, libraries, [list(range(len(libraries)))], means, variances)


def library_depth_lines(
    contigs: Contigs, libraries: Sequence[Library], means: Array, variances: Array
) -> list[str]:
    """The same for a co-assembly, with a library's lanes and lone mates as one. Empty if that leaves one."""
    groups: dict[object, list[int]] = {}
    for number, library in enumerate(libraries):
        folders = frozenset(map(os.path.dirname, library.files))
        groups.setdefault((folders, sample_name(library.files) or number), []).append(number)
    if len(groups) == 1:
        return []
    return list(_depth_table(contigs, libraries, list(groups.values()), means, variances))


def _depth_table(
    contigs: Contigs, libraries: Sequence[Library], groups: list[list[int]], means: Array, variances: Array
) -> Iterator[str]:
    header, columns = ["contigName", "contigLen", "totalAvgDepth"], [means.sum(axis=0)]
    for number, rows in enumerate(groups, 1):
        sample = sample_name(file for row in rows for file in libraries[row].files)
        name = "_".join([f"library{number}", *sample.split()])
        header += name, f"{name}-var"
        columns += means[rows].sum(axis=0), _variance_of_sum(means[rows], variances[rows])
    yield "\t".join(header) + "\n"
    form = "%s\t%d" + "\t%.6g" * len(columns) + "\n"
    figures = np.column_stack(columns)
    for name, length, row in zip(contigs.names, contigs.lengths.tolist(), figures, strict=True):
        yield form % (name, length, *row.tolist())


def _variance_of_sum(means: Array, variances: Array) -> Array:
    """Sampling differs from run to run. The rest comes from the sequence, and is in all alike."""
    sampling = np.minimum(means, variances)
    total: Array = sampling.sum(axis=0) + np.sqrt(variances - sampling).sum(axis=0) ** 2
    return total
