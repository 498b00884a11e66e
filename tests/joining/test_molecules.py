import random

import attrs
import numpy as np
import pytest

from assemblyframe.core.reads import Reads
from assemblyframe.core.texts import Texts
from assemblyframe.joining.molecules import long_read_molecules, without_duplicates


@pytest.mark.parametrize(
    ("names", "molecules"),
    [
        (["a", "b", "a;b dx=1", "c"], 2),
        (["m64011_190830/17/0_900", "m64011_190830/17/950_1800", "m64011_190830/18/ccs"], 2),
        (["m1/17/ccs", "m2/17/ccs"], 2),
        (["size=3;a", "a", "size=3"], 3),
        (["read/1", "read/2", "", ""], 4),
    ],
)
def test_reads_of_one_molecule_are_known_by_their_names(names, molecules):
    reads = attrs.evolve(Reads.of(["ACGT"] * len(names)), names=Texts.of([name.encode() for name in names]))
    assert len(set(long_read_molecules(reads).tolist())) == molecules


def test_the_best_of_each_set_of_duplicates_stays_in_any_order():
    rows = [(7, 1), (7, 3), (7, 2), (4, 1), (9, 5), (9, 6)]
    for seed in range(5):
        random.Random(seed).shuffle(rows)
        kept = without_duplicates(*np.array(rows).T)
        assert [rows[row] for row in kept] == [(4, 1), (7, 3), (9, 6)]


def test_the_alleles_of_an_amplicon_keep_their_shares():
    keys = np.repeat([1, 2], [800, 80])
    assert np.bincount(keys[without_duplicates(keys, np.zeros_like(keys))]).tolist() == [0, 100, 10]
