import numpy as np
import pytest

from assemblyframe.core import sorting


@pytest.mark.parametrize("count", [0, 1, 300, 100_000])
@pytest.mark.parametrize("random_bits", [64, 56, 30])
def test_hashed_words_are_sorted_however_they_are_spread(count, random_bits, monkeypatch):
    monkeypatch.setattr(sorting, "_FEWEST_FOR_RADIX", 0)
    rng = np.random.default_rng(count)
    words = rng.integers(0, 1 << random_bits, count, np.uint64)
    words[: count // 5] = words[count // 2 : count // 2 + count // 5]
    expected = np.sort(words)
    sorting.sort_hashed(words)
    assert np.array_equal(words, expected)


@pytest.mark.parametrize("count", [0, 1, 300])
@pytest.mark.parametrize("shift", [0, 51, 52, 60])
def test_equal_keys_keep_their_order(count, shift):
    keys = np.random.default_rng(count).integers(0, 8, count) << shift
    assert sorting.stable_order(keys).tolist() == sorted(range(count), key=keys.tolist().__getitem__)
