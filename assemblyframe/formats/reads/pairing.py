"""One group of files into pairs and single reads.

Mates that come in step go straight to their place. From the first that does not, reads wait in a store of
their own, and are paired by name once the files have ended.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from assemblyframe.core.steps import log, warn
from assemblyframe.errors import InputError
from assemblyframe.formats.reads.batches import Batch, Keeping
from assemblyframe.formats.reads.grouping import Group, Input, neighbouring_mates
from assemblyframe.formats.reads.kinds import ALIGNMENTS
from assemblyframe.formats.reads.read_names import FIRST_MATE, SECOND_MATE, UNMARKED
from assemblyframe.formats.reads.store import Store
from assemblyframe.native.jit import Array
from assemblyframe.runtime.parallel import in_background
from assemblyframe.runtime.settings import current_settings
from assemblyframe.runtime.spill import GrowingArray, release_pages

_LEAST_SHARE_PAIRED = 0.1  # of the smaller file


class Sorted(NamedTuple):
    """What became of a group's reads. Its pairs are in the shared store by now."""

    in_step: int  # the pairs that came before any read had to wait
    waited: Store  # the others, in the order in which they came
    sides: Array | None  # of two files, the one that each waiting read is from: FIRST_MATE or SECOND_MATE
    rejoined: Array  # the waiting reads that found their mates, in the order in which they were stored
    waiting: Batch | None  # `waited`, if it had to be finished


class _Cursor:
    """The reads of a file that are not yet placed."""

    def __init__(self, batches: Iterator[Batch], on_batch: Callable[[Batch], None]) -> None:
        self._batches, self._on_batch = batches, on_batch
        self._batch: Batch | None = None
        self._row = 0

    def ahead(self) -> int:
        """How many reads are at hand; 0 at the end of the file."""
        if self._batch is None or self._row == self._batch.count:
            self._batch, self._row = next(self._batches, None), 0
            if self._batch is None:
                return 0
            self._on_batch(self._batch)
        return self._batch.count - self._row

    def peek(self, count: int) -> tuple[Batch, slice]:
        assert self._batch is not None
        return self._batch, slice(self._row, self._row + count)

    def take(self, count: int) -> tuple[Batch, slice]:
        part = self.peek(count)
        self._row += count
        return part

    def names(self, count: int) -> tuple[Array, Array]:
        batch, rows = self.peek(count)
        return batch.keys[rows], batch.mates[rows]


class _Waiting:
    def __init__(self, keeping: Keeping) -> None:
        self.store = Store(keeping)
        self.keys, self.sides = GrowingArray(np.uint64), GrowingArray(np.uint8)
        self.sides_seen: set[int] = set()

    def add(self, part: tuple[Batch, slice], side: int | None, may_pair: bool = True) -> None:
        """`side` is the reads' file, or None to go by their names."""
        batch, rows = part
        self.store.add(part)
        if may_pair:
            sides = batch.mates[rows] if side is None else np.full(rows.stop - rows.start, side, np.uint8)
            self.keys.append(batch.keys[rows])
            self.sides.append(sides)
            self.sides_seen.update(np.flatnonzero(np.bincount(sides)).tolist())


def sort_group(group: Group, pairs: Store, keeping: Keeping, on_batch: Callable[[Batch], None]) -> Sorted:
    """Read a group's files to their ends, and add its pairs to `pairs`."""
    waiting, before = _Waiting(keeping), pairs.count
    with contextlib.ExitStack() as closing:
        cursors = [_Cursor(closing.enter_context(_batches_of(one)), on_batch) for one in group.inputs]
        if len(cursors) == 2:
            _read_two_files(cursors[0], cursors[1], group.by_order, pairs, waiting)
        else:
            _read_one_file(cursors[0], group.inputs[0], pairs, waiting)
    in_step, rejoined, sides = (pairs.count - before) // 2, np.zeros(0, np.int64), waiting.sides.finish()
    if len(cursors) == 1 and group.inputs[0].is_interleaved and waiting.store.count:
        keys = waiting.keys.finish()
        neighbours = neighbouring_mates(keys, sides)
        neighbours = neighbours[sides[neighbours] == UNMARKED]
        sides[neighbours], sides[neighbours + 1] = FIRST_MATE, SECOND_MATE
        rejoined = _mates_by_name(keys, sides)
    elif waiting.sides_seen >= {FIRST_MATE, SECOND_MATE}:
        rejoined = _mates_by_name(waiting.keys.finish(), sides)
        by_names_alone = len(cursors) == 1 and group.inputs[0].file.kind not in ALIGNMENTS
        if by_names_alone and not group.inputs[0].is_paired_by(len(rejoined) // 2, len(sides)):
            rejoined = rejoined[:0]
    _judge(group, in_step, len(rejoined) // 2, waiting.store.count - len(rejoined))
    finished = waiting.store.finish() if len(rejoined) else None
    if finished is not None:
        pairs.add_many(finished, rejoined)
    release_pages()
    return Sorted(in_step, waiting.store, sides if len(cursors) == 2 else None, rejoined, finished)


def _batches_of(one: Input) -> contextlib.AbstractContextManager[Iterator[Batch]]:
    # One program may feed two pipes, and it stalls unless both are read at once.
    if current_settings().threads > 1 or not one.file.can_reopen:
        return in_background(one.batches())
    return contextlib.closing(one.batches())


def _read_two_files(first: _Cursor, second: _Cursor, by_order: bool, pairs: Store, waiting: _Waiting) -> None:
    while count := min(first.ahead(), second.ahead()):
        agreed = count if by_order else _leading(first.names(count)[0] == second.names(count)[0])
        pairs.add(first.take(agreed), second.take(agreed))
        if agreed < count:
            break
    while first.ahead() or second.ahead():
        for side, cursor in ((FIRST_MATE, first), (SECOND_MATE, second)):
            if count := cursor.ahead():
                waiting.add(cursor.take(count), side)


def _read_one_file(cursor: _Cursor, one: Input, pairs: Store, waiting: _Waiting) -> None:
    interleaved, is_aligned = one.is_interleaved, one.file.kind in ALIGNMENTS
    while interleaved and (count := cursor.ahead()):
        keys, mates = cursor.names(count)
        # The order of a sorted file's mates means nothing, so there a first mate must lead.
        may_lead = mates != SECOND_MATE if is_aligned else np.ones(count, bool)
        agreed = _leading((keys[: count - 1 : 2] == keys[1::2]) & may_lead[: count - 1 : 2])
        pairs.add(cursor.take(2 * agreed))
        if 2 * agreed < count - 1:
            break
        if count % 2:  # its mate is in the next batch
            last = cursor.take(1)
            if not cursor.ahead() or cursor.names(1)[0][0] != keys[-1] or not may_lead[-1]:
                waiting.add(last, None)
                break
            pairs.add(last, cursor.take(1))
    # Marked reads may meet their mates later, as in a file made by joining both mates' files.
    may_pair = interleaved or is_aligned or (one.sample is not None and bool(one.sample.mates.any()))
    while count := cursor.ahead():
        waiting.add(cursor.take(count), None, may_pair)


def _leading(flags: Array) -> int:
    return len(flags) if flags.all() else int(flags.argmin())


def _mates_by_name(keys: Array, sides: Array) -> Array:
    """Rows of first and second mates in turn. A name that repeats on one side pairs nothing."""
    unique = []
    for side in (FIRST_MATE, SECOND_MATE):
        rows = np.flatnonzero(sides == side)
        rows = rows[np.argsort(keys[rows])]
        differs = np.concatenate([[True], np.diff(keys[rows]) != 0, [True]])
        unique.append(rows[differs[:-1] & differs[1:]] if len(rows) else rows)
    firsts, seconds = unique
    if not len(seconds):
        return seconds
    seconds = seconds[np.minimum(np.searchsorted(keys[seconds], keys[firsts]), len(seconds) - 1)]
    found = np.column_stack([firsts, seconds])[keys[firsts] == keys[seconds]]
    in_turn: Array = found[np.argsort(found[:, 0])].ravel()
    return in_turn


def _judge(group: Group, in_step: int, rejoined: int, orphans: int) -> None:
    """Refuse files that cannot be mates, and warn of mates that were out of step."""
    files = [one.file for one in group.inputs]
    names, paired = " and ".join(file.name for file in files), in_step + rejoined
    if len(files) == 2 and orphans:
        counts = f"{files[0].name} has {files[0].count} reads and {files[1].name} has {files[1].count}"
        too_few = not paired or paired < _LEAST_SHARE_PAIRED * min(file.count for file in files)
        if group.by_order:
            raise InputError(f"{counts}, and their names cannot pair them again. Give the files untrimmed.")
        if too_few and group.declared:
            raise InputError(
                f"{counts}, and {paired or 'none'} of their names match, so they cannot be mates. "
                "Check that both are from one library, or give them without -1 and -2 as single reads."
            )
        if not paired:
            warn(f"{counts}, and none of their names match: they are used as single reads.")
    if len(files) == 1 and files[0].kind in ALIGNMENTS:  # which may be sorted, or hold one region's reads
        if paired and orphans:
            log.info("%s holds %d pairs, and %d reads without a mate.", names, paired, orphans)
    elif paired and (rejoined or orphans):
        warn(
            f"The mates in {names} are out of step, and were paired again by name: {paired:,} pairs, "
            f"and {orphans:,} reads without a mate, which are used as single reads."
        )
