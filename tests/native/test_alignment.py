import random

import numba
import numpy as np
import pytest
from dna import random_dna, reverse_complement

from assemblyframe.core.reads import Reads
from assemblyframe.native import alignment as al


@numba.njit
def _run(work, reads, strands, max_edits, until, slack):
    query = al.piece(reads.starts[0], reads.lengths[0], strands & 1)
    target = al.piece(reads.starts[1], reads.lengths[1], strands >> 1)
    found = al.align(work, query, target, max_edits, until, slack)
    return found, al.trace(work, query, target, found)


def aligned(query, target, until, slack=0, max_edits=200, strands=0):
    stored = [reverse_complement(s) if strands >> i & 1 else s for i, s in enumerate([query, target])]
    reads = Reads.of(stored).packed
    work = al.make_aligner(reads.words, reads.words, max_edits, slack)
    found, (count, start) = _run(work, reads, strands, max_edits, until, slack)
    return found, start, "".join("=XID"[run & 3] * (run >> 2) for run in work.runs[:count].tolist())


def plain_distance(query, target, until, slack):
    table = np.zeros((len(query) + 1, len(target) + 1), int)
    table[0] = np.maximum(0, np.arange(len(target) + 1) - slack)
    for i, ours in enumerate(query, 1):
        table[i, 0] = i
        for j, theirs in enumerate(target, 1):
            table[i, j] = min(
                table[i - 1, j - 1] + (ours != theirs), table[i - 1, j] + 1, table[i, j - 1] + 1
            )
    return table[-1, -1] if until == al.BOTH_ENDS else min(table[-1].min(), table[:, -1].min())


def edited(rng, sequence, rate):
    return "".join(
        rng.choice(["", "A", base + "C", base * 2]) if rng.random() < rate else base for base in sequence
    )


@pytest.mark.parametrize("until", [al.BOTH_ENDS, al.EITHER_END])
def test_distance_is_exact_and_the_traceback_spells_it(until):
    rng = random.Random(until)
    for _ in range(300):
        query = "".join(rng.choices(rng.choice(["ACGT", "AC"]), k=rng.choice([0, 1, 5, 33, 70])))
        slack = rng.choice([0, 0, 6])
        body = edited(rng, query, rng.choice([0, 0.05, 0.4]))
        target = random_dna(rng, rng.randint(0, slack)) + body + random_dna(rng, rng.choice([0, 9]))
        found, start, steps = aligned(query, target, until, slack, strands=rng.randrange(4))
        assert found.edits == plain_distance(query, target, until, slack) == len(steps.replace("=", ""))
        i, j = 0, start
        for step in steps:
            assert step in "ID" or (query[i] == target[j]) == (step == "=")
            i, j = i + (step != "D"), j + (step != "I")
        assert 0 <= start <= slack
        assert (i, j) == (found.query_stop, found.target_stop)


def test_too_many_edits_are_refused():
    assert aligned("ACGTACGT", "AGGTACCT", al.BOTH_ENDS, max_edits=1)[0].edits == al.NOT_ALIGNED


def test_a_gap_lies_at_the_right_end_of_its_homopolymer():
    assert aligned("CGAAATC", "CGAAAATC", al.BOTH_ENDS)[2] == "=====D=="


def test_best_score_leaves_out_a_foreign_tail():
    rng = random.Random(1)
    shared = random_dna(rng, 200)
    query, target = shared[:90] + shared[91:] + random_dna(rng, 300), shared + random_dna(rng, 300)
    assert 199 <= aligned(query, target, al.BEST_SCORE)[0].query_stop < 215
