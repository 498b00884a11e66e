import random

import numpy as np
import pytest

from assemblyframe.core.texts import offsets_of
from assemblyframe.mapping.threading import Paths
from assemblyframe.native.jit import kernel
from assemblyframe.stages.resolving.visits import (
    MOST_VISITS,
    has_mate,
    list_visits,
    steps_after,
    steps_before,
    strand_of,
    visitor,
)


@kernel
def _unpack(visits, out):
    for row, visit in enumerate(visits):
        out[row, 0], out[row, 1], out[row, 2] = visitor(visit), steps_before(visit), steps_after(visit)
        out[row, 3], out[row, 4] = strand_of(visit), has_mate(visit)


@pytest.mark.parametrize("seed", range(3))
def test_each_segment_lists_an_even_sample_of_the_reads_that_pass_it(seed):
    rng, segments = random.Random(seed), 12
    weights = [2 ** (vertex // 2) for vertex in range(2 * segments)]
    paths = [rng.choices(range(2 * segments), weights, k=rng.randrange(12)) for _ in range(2000)]
    mated = np.array([rng.random() < 0.5 for _ in paths])
    vertices = np.array([vertex for path in paths for vertex in path], np.int32)
    columns = Paths(offsets_of(np.array([len(path) for path in paths])), vertices, *[None] * 4)
    first, visits = list_visits(columns, mated, segments)
    found = np.empty((len(visits), 5), np.int64)
    _unpack(visits, found)
    assert len(visits) < len(vertices) and np.diff(first).max() <= MOST_VISITS
    for segment in range(segments):
        expected = [
            [read, step, len(path) - 1 - step, vertex & 1, mated[read]]
            for read, path in enumerate(paths)
            for step, vertex in enumerate(path)
            if vertex >> 1 == segment
        ]
        assert (
            found[first[segment] : first[segment + 1]].tolist()
            == expected[:: 1 + len(expected) // MOST_VISITS]
        )
