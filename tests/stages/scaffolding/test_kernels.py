import random

import numpy as np
import pytest

from assemblyframe.core.graph import make_links
from assemblyframe.core.texts import offsets_of
from assemblyframe.stages.scaffolding.detours import detours_from
from assemblyframe.stages.scaffolding.pairs import PairPaths


def plain_detours(onward, way, index, passable, effort):
    waiting = [(target,) for target in onward[way[index]] if target != way[index + 1]]
    for tried, (*off, vertex) in enumerate(waiting):
        ahead = [at for at in range(index + 1, len(way)) if way[at] == vertex]
        behind = [at for at in range(1, index + 1) if way[at] == vertex]
        yield from ((tuple(off), at) for at in ahead[:1] + behind[-1:])
        if not ahead and not behind and tried < effort and passable[vertex]:
            waiting += [(*off, vertex, target) for target in onward[vertex]]


@pytest.mark.parametrize("seed", range(12))
def test_detours_are_those_of_a_plain_search(seed):
    rng, segments = random.Random(seed), 10 + 8 * seed
    sources = [vertex for vertex in range(2 * segments) for _ in range(1 + seed % 3)]
    links = make_links(segments, sources, [rng.randrange(2 * segments) for _ in sources], 0)
    onward = [some.tolist() for some in np.split(links.targets, links.first[1:-1])]
    way, passable = [0], np.array([rng.random() < 0.9 for _ in onward])
    for _ in range(30):
        way.append(rng.choice(onward[way[-1]]))
    effort = rng.choice([0, 6, 48])
    found = detours_from(links, tuple(way), passable, effort)
    expected = {at: list(plain_detours(onward, way, at, passable, effort)) for at in range(len(way) - 1)}
    assert found and found == {at: some for at, some in expected.items() if some}


@pytest.mark.parametrize("seed", range(3))
def test_visits_are_listed_by_vertex_for_the_marked_segments(seed):
    rng = np.random.default_rng(seed)
    first, marked = offsets_of(rng.integers(0, 5, 40)), rng.random(12) < 0.6
    vertices, unused = rng.integers(0, 24, first[-1], np.int32), np.zeros(0, np.int32)
    starts, elements, rows = PairPaths(first, vertices, unused, unused, unused).visits_to(marked)
    for vertex in range(24):
        own = slice(*starts[vertex : vertex + 2])
        assert list(zip(rows[own], elements[own], strict=True)) == [
            (row, element)
            for row in range(40)
            for element in range(first[row], first[row + 1])
            if vertices[element] == vertex and marked[vertex >> 1]
        ]
