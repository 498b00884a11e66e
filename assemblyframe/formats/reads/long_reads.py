"""Nanopore and PacBio files: told from the others by their lengths, and kept apart from them."""

from __future__ import annotations

import contextlib
import os
import re
from collections import Counter
from collections.abc import Generator, Sequence

import numpy as np

from assemblyframe.core.reads import LONG_READ, Library, Reads
from assemblyframe.core.steps import log, record, warn
from assemblyframe.errors import InputError
from assemblyframe.formats.reads.batches import Batch, Keeping
from assemblyframe.formats.reads.grouping import Input
from assemblyframe.formats.reads.store import Store
from assemblyframe.runtime.budget import check_memory
from assemblyframe.runtime.parallel import in_background
from assemblyframe.runtime.settings import current_settings

# No Sanger, 454 or merged read is this long. A run of sheared DNA has only its tail above it.
_SINGLE_MOLECULE_LENGTH, _LEAST_SHARE_OF_BASES = 2000, 0.2
# Beside Sanger reads, or a handful of short ones, long sequences are contigs or clones to assemble with them.
_LONGEST_SHORT_READ, _FEWEST_SHORT_READS = 600, 100
_FULL_LENGTH_SHARE = 0.15  # even trimmed, so many Illumina reads have the length of the run's cycles
_NANOPORE_READ = re.compile(rb"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}\b")
_NUMBERS = re.compile(r"[0-9a-f]*\d[0-9a-f]*")  # counters and hexadecimal IDs


def recognise_long_reads(
    loose: Sequence[Input], mates: Sequence[Input], given: Sequence[Input]
) -> list[Input]:
    """Those of the `loose` files that hold long reads, if the rest are short reads or there is no rest.

    A run writes its reads in batches, and one batch may hold only shortish ones. So a file counts as long
    if another of its series does, or is `given` as long, unless its own reads are plainly short.
    """
    long_series = Counter(series for one in (*given, *filter(_is_long, loose)) for series in _series(one))
    found = dict.fromkeys(one for one in loose if _is_long(one) or _is_a_batch(one, long_series))
    rest = [one for one in (*loose, *mates) if one not in found and one.sample]
    short_reads = sum(one.sample.count for one in rest if one.sample and _is_short(one))
    if not found or (rest and short_reads < _FEWEST_SHORT_READS):
        return []
    if rest or given:
        log.info("%s long reads, used as if given with --long.", _these_hold(list(found)))
        record(recognised_as_long=[one.file.path for one in found])
    return list(found)


def load_long_reads(inputs: Sequence[Input], lean: bool, *, alone: bool) -> Reads | None:
    """One library of single reads, or None if there are no bases. Beside short reads, they keep less."""
    has_scores = any(one.file.scale for one in inputs)
    keeping = Keeping(lean, phred=has_scores and (alone or not lean), long=True)
    store, longest = Store(keeping), dict.fromkeys(inputs, 0)
    _refuse_copies(inputs)

    def batches() -> Generator[tuple[Input, Batch], None, None]:
        for one in inputs:
            one.file.keeping = keeping
            yield from ((one, batch) for batch in one.batches())

    reading = in_background if current_settings().threads > 1 else contextlib.closing
    with reading(batches()) as read:
        for one, batch in read:
            check_memory()
            keeping.count(batch.count, int(batch.packed.lengths.sum()))
            if (progress := current_settings().progress) is not None:
                progress.advance(keeping.reads, None)
            store.add((batch, slice(None)))
            longest[one] = max(longest[one], int(batch.packed.lengths.max()))
    _judge(longest)
    columns, sources, first = store.finish(), [], 0
    for one in inputs:
        sources.append(one.file.source(range(first, first + one.file.count)))
        first += one.file.count
    library = Library(0, first, False, tuple(one.file.path for one in inputs if one.file.count))
    reads = Reads(
        columns.packed, (library,), columns.names, columns.phred, tuple(sources), keeping.phred_is_spare
    )
    return reads if reads.bases else None


def _judge(longest: dict[Input, int]) -> None:
    """Warn of empty files, and refuse short reads. A small batch of a run may have no long read."""
    long_series = Counter(
        series for one, size in longest.items() if size > LONG_READ for series in _series(one)
    )
    for one, size in longest.items():
        for warning in one.file.warnings:
            warn(warning)
        if not size:
            warn(f"{one.file.name} holds no reads.")
        elif size <= LONG_READ and not _is_a_batch(one, long_series):
            raise InputError(
                f"{one.file.name} is given as long reads, but its longest has {size} bases. "
                + (
                    "An unused barcode often has a few such reads: leave it out."
                    if _NANOPORE_READ.match(_first_name(one))
                    else "Give it without --long, with the other short reads."
                )
            )


def _refuse_copies(inputs: Sequence[Input]) -> None:
    """A folder often holds its batches and a file that joins them."""
    seen: dict[tuple[int, int, int], Input] = {}
    for one in inputs:
        if one.sample is not None:
            start = (
                int(one.sample.keys[0]),
                int(one.sample.packed.lengths[0]),
                int(one.sample.packed.words[0]),
            )
            if (other := seen.setdefault(start, one)) is not one:
                raise InputError(
                    f"{other.file.name} and {one.file.name} start with the same read, so one holds a copy of "
                    "the other. Give each read once."
                )


def _these_hold(inputs: Sequence[Input]) -> str:
    name = inputs[0].file.name
    return f"{name} holds" if len(inputs) == 1 else f"{name} and {len(inputs) - 1} more files hold"


def _series(one: Input) -> set[tuple[str, str, str]]:
    """What the batches of a run share: a folder, and the form of their files' names or of their reads'."""
    folder, name = os.path.split(os.path.abspath(one.file.path))
    series = {(folder, "file", _NUMBERS.sub("#", name))} if one.file.can_reopen else set()
    if series and (words := _first_name(one).split()):
        series.add((folder, "read", _NUMBERS.sub("#", words[0].decode(errors="replace"))))
    return series


def _first_name(one: Input) -> bytes:
    return one.sample.names[0] if one.sample and one.sample.names else b""


def _is_long(one: Input) -> bool:
    if one.sample is None or one.file.kind == "ab1":
        return False
    lengths = one.sample.packed.lengths
    if _NANOPORE_READ.match(_first_name(one)) and lengths.max() > _LONGEST_SHORT_READ:
        return True
    return bool(lengths[lengths > _SINGLE_MOLECULE_LENGTH].sum() > _LEAST_SHARE_OF_BASES * lengths.sum())


def _is_short(one: Input) -> bool:
    if one.sample is None or one.file.kind == "ab1":
        return False
    return bool(np.median(one.sample.packed.lengths) <= _LONGEST_SHORT_READ)


def _is_a_batch(one: Input, long_series: Counter[tuple[str, str, str]]) -> bool:
    """Whether a file of shortish reads belongs with long ones, whose files are counted by series.

    One long file may lie beside short reads by chance, as in a download of two runs. Several are batches.
    """
    long_files = max((long_series[series] for series in _series(one)), default=0)
    if not long_files or one.file.kind == "ab1" or one.is_marked_plainly:
        return False
    if one.sample is None or _NANOPORE_READ.match(_first_name(one)):
        return True
    lengths = one.sample.packed.lengths
    if lengths.max() > _LONGEST_SHORT_READ:
        return True
    if len(lengths) < _FEWEST_SHORT_READS:
        return len(lengths) == 1 or bool(np.ptp(lengths))
    return long_files > 1 and bool(np.mean(lengths == lengths.max()) < _FULL_LENGTH_SHARE)
