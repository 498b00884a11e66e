"""How much of some segments of a graph is found in its other segments."""

from __future__ import annotations

import numpy as np

from assemblyframe.core.texts import Texts, offsets_of, spans_of
from assemblyframe.mapping.chains.chaining import ChainRules
from assemblyframe.mapping.chains.search import Search, run_search
from assemblyframe.mapping.chains.seeds import Seeding, index_targets
from assemblyframe.mapping.chains.skew import seed_stretch
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import pack_letters

COVERED = 0.8  # of a segment; with this much in others, it adds nothing
MOST_PLACES = 100  # of a seed; a commoner one would only cost time
_SEEDING, _RULES = Seeding(16, 6), ChainRules(0.1, 200)


def chains_onto(sequences: Texts, rows: Array) -> Array:
    """Each chain's `query` is any of the sequences, and its `target` an index into `rows`."""
    packed = pack_letters(sequences.data, sequences.offsets)
    some = packed._replace(starts=packed.starts[rows], lengths=packed.lengths[rows])
    index = index_targets(some, _SEEDING.stretched(seed_stretch(some)), MOST_PLACES)
    chains: Array = run_search(Search(index, some, packed, _RULES))[0]
    return chains


def contained(chains: Array, lengths: Array) -> Array:
    """Marks the targets, of these lengths, that the chains cover almost wholly."""
    offsets = offsets_of(lengths)
    covered, firsts = np.zeros(offsets[-1], bool), offsets[chains["target"]]
    covered[spans_of(firsts + chains["start"], firsts + chains["stop"])] = True
    marks: Array = np.add.reduceat(covered, offsets[:-1], dtype=np.int64) >= COVERED * lengths
    return marks
