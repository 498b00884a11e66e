"""Nanopore and PacBio files: told from the others by their lengths, and kept apart from them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from assemblyframe.core.reads import LONG_READ, Library, Reads
from assemblyframe.core.steps import log, record, warn
from assemblyframe.errors import InputError
from assemblyframe.formats.reads.batches import Keeping
from assemblyframe.formats.reads.grouping import Input
from assemblyframe.formats.reads.store import Store

# No Sanger, 454 or merged read is this long. A run of sheared DNA has only its tail above it.
_SINGLE_MOLECULE_LENGTH, _LEAST_SHARE_OF_BASES = 2000, 0.2
# Beside Sanger reads, or a handful of short ones, long sequences are contigs or clones to assemble with them.
_LONGEST_SHORT_READ, _FEWEST_SHORT_READS = 600, 100


def recognise_long_reads(loose: Sequence[Input], others: Sequence[Input]) -> list[Input]:
    """Those of the `loose` files that hold long reads, if they or the `others` also hold short reads."""
    if (
        sum(one.sample.count for one in (*loose, *others) if one.sample and _is_short(one))
        < _FEWEST_SHORT_READS
    ):
        return []
    found = [one for one in loose if _is_long(one)]
    for one in found:
        log.info("%s holds long reads, and is used as if given with --long.", one.file.name)
    if found:
        record(recognised_as_long=[one.file.path for one in found])
    return found


def load_long_reads(inputs: Sequence[Input], lean: bool) -> Reads | None:
    """A library of single reads for each file, or None if there are no bases."""
    keeping = Keeping(lean, names=not lean, phred=not lean and any(one.file.scale for one in inputs))
    store, libraries, sources = Store(keeping), [], []
    for one in inputs:
        file, first, longest = one.file, store.count, 0
        file.keeping = keeping
        for batch in one.batches():
            store.add((batch, slice(None)))
            longest = max(longest, int(batch.packed.lengths.max()))
        for warning in file.warnings:
            warn(warning)
        if not longest:
            warn(f"{file.name} holds no reads.")
        elif longest <= LONG_READ:
            raise InputError(
                f"{file.name} is given as long reads, but its longest has {longest} bases. "
                "Give it without --long, with the other short reads."
            )
        if store.count > first:
            libraries.append(Library(first, store.count, False, (file.path,)))
        sources.append(file.source(range(first, store.count)))
    columns = store.finish()
    reads = Reads(columns.packed, tuple(libraries), columns.names, columns.phred, tuple(sources))
    return reads if reads.bases else None


def _is_long(one: Input) -> bool:
    if one.sample is None or one.file.kind == "ab1":
        return False
    lengths = one.sample.packed.lengths
    return bool(lengths[lengths > _SINGLE_MOLECULE_LENGTH].sum() > _LEAST_SHARE_OF_BASES * lengths.sum())


def _is_short(one: Input) -> bool:
    if one.sample is None or one.file.kind == "ab1" or _is_long(one):
        return False
    return bool(np.median(one.sample.packed.lengths) <= _LONGEST_SHORT_READ)
