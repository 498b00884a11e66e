import random

import numpy as np
import pytest

from assemblyframe.core.paths import Paths
from assemblyframe.core.texts import offsets_of
from assemblyframe.joining.visits import (
    MOST_VISITS,
    has_mate,
    steps_after,
    steps_before,
    strand_of,
    visitor,
    visits_by_segment,
    visits_by_vertex,
)
from assemblyframe.native.jit import kernel
from assemblyframe.runtime.settings import using


@kernel
def _unpack(visits, out):
    for row, visit in enumerate(visits):
        out[row, 0], out[row, 1], out[row, 2] = visitor(visit), steps_before(visit), steps_after(visit)
        out[row, 3], out[row, 4] = strand_of(visit), has_mate(visit)


@pytest.mark.parametrize("seed", range(3))
def test_each_segment_lists_an_even_sample_of_the_reads_that_pass_it(seed, monkeypatch):
    monkeypatch.setattr("assemblyframe.joining.visits._STEPS_FOR_A_TASK", 1)
    rng, segments = random.Random(seed), 12
    weights = [2 ** (vertex // 2) for vertex in range(2 * segments)]
    paths = [rng.choices(range(2 * segments), weights, k=rng.randrange(12)) for _ in range(2000)]
    mated = np.array([rng.random() < 0.5 for _ in paths])
    vertices = np.array([vertex for path in paths for vertex in path], np.int32)
    columns = Paths(offsets_of(np.array([len(path) for path in paths])), vertices, *[None] * 4)
    with using(threads=1 + 2 * seed):
        first, visits = visits_by_segment(columns, mated, segments)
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


@pytest.mark.parametrize("seed", range(3))
def test_visits_are_listed_by_vertex_for_the_marked_segments(seed):
    rng = np.random.default_rng(seed)
    first, marked = offsets_of(rng.integers(0, 5, 40)), rng.random(12) < 0.6
    vertices = rng.integers(0, 24, first[-1], np.int32)
    starts, visits = visits_by_vertex(first, vertices, marked)
    found = np.empty((len(visits), 5), np.int64)
    _unpack(visits, found)
    for vertex in range(24):
        assert found[starts[vertex] : starts[vertex + 1], :2].tolist() == [
            [row, element - first[row]]
            for row in range(40)
            for element in range(first[row], first[row + 1])
            if vertices[element] == vertex and marked[vertex >> 1]
        ]
