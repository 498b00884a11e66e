"""Finds names among names, with a hash table of their rows."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.core.texts import Texts
from assemblyframe.native.bits import mix, next_slot, slot_of
from assemblyframe.native.jit import Array, i64, inline, kernel, u64

ABSENT = -1
_FNV_PRIME = 0x100000001B3


class Spans(NamedTuple):
    """Name i is `data[starts[i]:stops[i]]`."""

    data: Array  # uint8
    starts: Array  # int64
    stops: Array  # int64


@inline
def _same(names: Spans, row: int, others: Spans, other: int) -> bool:
    start, size, other_start = names.starts[row], names.stops[row] - names.starts[row], others.starts[other]
    if size != others.stops[other] - other_start:
        return False
    at = 0
    while at < size and names.data[u64(start + at)] == others.data[u64(other_start + at)]:
        at += 1
    return bool(at == size)


@kernel
def find_names(names: Spans, table: Array, wanted: Spans, adding: bool, rows: Array) -> None:
    """Put the row of each wanted name into `rows`, or ABSENT.

    `table` starts as ABSENT and is larger than `names`. Fill it by a call with `adding` and `names` as
    `wanted`; that call gives each name the row of its first occurrence.
    """
    for index in range(len(rows)):
        hashed = u64(1)
        for at in range(wanted.starts[index], wanted.stops[index]):
            hashed = (hashed ^ u64(wanted.data[u64(at)])) * u64(_FNV_PRIME)
        slot = i64(slot_of(mix(hashed), len(table)))
        while table[slot] != ABSENT and not _same(names, table[slot], wanted, index):
            slot = i64(next_slot(slot, len(table)))
        if adding and table[slot] == ABSENT:
            table[slot] = index
        rows[index] = table[slot]


def spans_of_texts(texts: Texts) -> Spans:
    return Spans(texts.data, texts.offsets[:-1], texts.offsets[1:])


def name_table(names: Texts) -> Array:
    """The table that `rows_named` takes. Of equal names, it holds the first."""
    table, spans = np.full(2 * len(names) + 1, ABSENT, np.int32), spans_of_texts(names)
    find_names(spans, table, spans, True, np.empty(len(names), np.int32))
    return table


def rows_named(names: Texts, table: Array, wanted: Texts) -> Array:
    rows = np.empty(len(wanted), np.int32)
    find_names(spans_of_texts(names), table, spans_of_texts(wanted), False, rows)
    return rows
