import random

import numpy as np
import pytest
from dna import canonical, random_dna, reverse_complement

from assemblyframe.core.reads import Reads
from assemblyframe.mapping import seeding
from assemblyframe.mapping.seeds import list_seeds
from assemblyframe.runtime.settings import using

PLACE_MASK = (1 << 40) - 1


@pytest.mark.parametrize("threads", [1, 4])
def test_each_seed_is_entered_once_at_its_first_place(monkeypatch, threads):
    monkeypatch.setattr(seeding, "_BASES_PER_TASK", 500)
    rng, k = random.Random(1), 21
    repeat = random_dna(rng, 400)
    text = "".join(random_dna(rng, 200) + rng.choice([repeat, reverse_complement(repeat)]) for _ in range(50))
    with using(threads=threads):
        index = seeding.index_seeds(Reads.of([text]).packed, k)
    places = np.empty(len(text), np.int64)
    places = places[: list_seeds(index, 0, len(text), places)]
    oracle = {}
    for place in places.tolist():
        oracle.setdefault(canonical(text[place : place + k]), []).append(place)
    entered = (index.table[index.table != 0] & np.uint64(PLACE_MASK)).astype(np.int64) - 1
    assert sorted(entered.tolist()) == sorted(found[0] for found in oracle.values())
    repeated = sorted(place for found in oracle.values() if len(found) > 1 for place in found)
    assert len(repeated) > 1000 and index.repeated.tolist() == repeated
