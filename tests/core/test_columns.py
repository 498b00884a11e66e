from itertools import pairwise

import numpy as np
import pytest

from assemblyframe.core import columns
from assemblyframe.core.graph import make_links
from assemblyframe.core.texts import Texts, offsets_of
from assemblyframe.runtime.settings import using
from assemblyframe.runtime.spill import is_spilled


@pytest.mark.parametrize("spill", [False, True])
def test_columns_are_joined_as_their_parts_come(spill):
    numbers = np.arange(400_000)
    with using(spill=spill):
        long, short = columns.joined_columns([part, part[:1] > 0] for part in np.array_split(numbers, 3))
    assert np.array_equal(long, numbers) and is_spilled(long) == spill
    assert short.tolist() == [False, True, True]


@pytest.mark.parametrize("count", [0, 1, 300])
def test_chosen_rows_come_in_the_order_given(count, monkeypatch):
    monkeypatch.setattr(columns, "_ROWS_PER_TASK", 7)
    rng = np.random.default_rng(count)
    first = 2 + offsets_of(rng.integers(0, 5, count))
    values, rows = rng.integers(0, 99, first[-1], np.int32), rng.permutation(count)[: count // 2 + 1]
    new_first, chosen = columns.chosen_rows(first, [values], rows)
    assert [chosen[start:stop].tolist() for start, stop in pairwise(new_first)] == [
        values[first[row] : first[row + 1]].tolist() for row in rows
    ]


@pytest.mark.parametrize("count", [0, 1, 30, 400])
def test_links_are_sorted_with_their_twins_and_the_first_of_a_kind_stays(count):
    sources, targets = np.random.default_rng(count).integers(0, 16, (2, count)).tolist()
    expected = {}
    for row, (source, target) in enumerate(zip(sources, targets, strict=True)):
        expected.setdefault((source, target), row)
        expected.setdefault((target ^ 1, source ^ 1), row)
    links = make_links(9, sources, targets, np.arange(count))
    assert np.column_stack(links[1:4]).tolist() == sorted([*ends, row] for ends, row in expected.items())
    assert links.first.tolist() == np.searchsorted(links.sources, np.arange(19)).tolist()


@pytest.mark.parametrize("spill", [False, True])
def test_parked_texts_read_the_same(spill):
    texts = Texts.of([b"ACGT" * 300_000, b"TT"])
    with using(spill=spill):
        texts.park()
    assert is_spilled(texts.data) == spill and list(texts) == [b"ACGT" * 300_000, b"TT"]
