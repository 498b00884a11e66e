import numpy as np
import pytest

from assemblyframe.core.texts import sorted_unique, spans_of


@pytest.mark.parametrize("count", [0, 1, 200])
def test_array_helpers_agree_with_plain_python(count):
    rng = np.random.default_rng(count)
    starts = rng.integers(0, 50, count)
    stops = starts + rng.integers(0, 4, count)
    spans = [number for start, stop in zip(starts, stops, strict=True) for number in range(start, stop)]
    assert spans_of(starts, stops).tolist() == spans
    assert sorted_unique(starts).tolist() == sorted(set(starts.tolist()))
