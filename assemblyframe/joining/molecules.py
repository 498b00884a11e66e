"""Tells which reads are of one molecule, since that is one witness however often it was read."""

from __future__ import annotations

import re

import numpy as np

from assemblyframe.core.reads import Reads
from assemblyframe.native.jit import Array

# More copies than this are an amplicon's, whose alleles must keep their shares: each so many count as one.
_MOST_DUPLICATES = 8
_PACBIO_NAME = re.compile(rb"m\w+/\d+(?=/)")  # the movie and the hole


def path_keys(first: Array, vertices: Array, shifts: Array) -> Array:
    """A hash of each path and its place, for the paths that `first` bounds."""
    steps = slice(first[0], first[-1])
    keys = vertices[steps].astype(np.uint64) << np.uint64(32) | shifts[steps].astype(np.uint32)
    for factor in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
        keys = (keys ^ keys >> np.uint64(31)) * np.uint64(factor)
    sums = np.concatenate([np.zeros(1, np.uint64), np.cumsum(keys ^ keys >> np.uint64(31))])
    hashes: Array = np.diff(sums[first - first[0]])
    return hashes


def without_duplicates(keys: Array, merits: Array) -> Array:
    """The fragments to keep, the best of each key, in an order that does not depend on the files'."""
    order = np.argsort(keys)
    ordered, is_first = keys[order], np.ones(len(keys) + 1, bool)
    is_first[1:-1] = ordered[1:] != ordered[:-1]
    # Few keys are shared, and only those need the slower sort that settles ties.
    shared = np.flatnonzero(~(is_first[:-1] & is_first[1:]))
    rows = order[shared]
    order[shared] = rows[np.lexsort((rows, -merits[rows], keys[rows]))]
    ranks = shared - np.maximum.accumulate(shared * is_first[shared])
    return np.delete(order, shared[ranks % _MOST_DUPLICATES != 0])


def long_read_molecules(reads: Reads) -> Array:
    """A number for each read, the same for a duplex read `a;b` and its parents, or one hole's subreads."""
    molecules = np.arange(len(reads))
    if reads.names is None:
        return molecules
    names = [(line.split() or [b""])[0] for line in reads.names]
    first_of: dict[bytes, int] = {}
    for read, name in enumerate(names):
        if hole := _PACBIO_NAME.match(name):
            molecules[read] = first_of.setdefault(hole[0], read)
        elif name.count(b";") == 1 and b"=" not in name:
            first_of.update(dict.fromkeys(name.split(b";"), read))
    for read, name in enumerate(names):
        molecules[read] = first_of.get(name, molecules[read])
    return molecules
