import random

import numpy as np
import pytest

from assemblyframe.core.graph import make_links
from assemblyframe.stages.scaffolding.detours import detours_from


def plain_detours(onward, walk, index, passable, effort):
    waiting = [(target,) for target in onward[walk[index]] if target != walk[index + 1]]
    for tried, (*off, vertex) in enumerate(waiting):
        ahead = [at for at in range(index + 1, len(walk)) if walk[at] == vertex]
        behind = [at for at in range(1, index + 1) if walk[at] == vertex]
        yield from ((tuple(off), at) for at in ahead[:1] + behind[-1:])
        if not ahead and not behind and tried < effort and passable[vertex]:
            waiting += [(*off, vertex, target) for target in onward[vertex]]


@pytest.mark.parametrize("seed", range(12))
def test_detours_are_those_of_a_plain_search(seed):
    rng, segments = random.Random(seed), 10 + 8 * seed
    sources = [vertex for vertex in range(2 * segments) for _ in range(1 + seed % 3)]
    links = make_links(segments, sources, [rng.randrange(2 * segments) for _ in sources], 0)
    onward = [some.tolist() for some in np.split(links.targets, links.first[1:-1])]
    walk, passable = [0], np.array([rng.random() < 0.9 for _ in onward])
    for _ in range(30):
        walk.append(rng.choice(onward[walk[-1]]))
    effort = rng.choice([0, 6, 48])
    found = detours_from(links, tuple(walk), passable, effort)
    expected = {at: list(plain_detours(onward, walk, at, passable, effort)) for at in range(len(walk) - 1)}
    assert found and found == {at: some for at, some in expected.items() if some}
