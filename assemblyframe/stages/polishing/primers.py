"""Keeps primers out of the vote.

An amplicon's first and last bases are its primers', whatever the template had there. No primer scheme is
needed to see that: the reads that end near such a site spell it one way, and those that run through another.
"""

from __future__ import annotations

import numpy as np

from assemblyframe.core.primers import FEWEST_THROUGH
from assemblyframe.native.jit import Array
from assemblyframe.stages.polishing.errors import surprise
from assemblyframe.stages.polishing.tallies import ANCHORED, NEAR_END

_APART = 60  # Phred; chance parts the two kinds of reads so at about one mixed site in a million


def without_primers(counts: Array, sites: Array) -> Array:
    """Each allele's counts, with those NEAR_END taken as anchored unless the other reads contradict them."""
    near, through = counts[:, NEAR_END].sum(axis=(1, 2)), counts[:, ANCHORED].sum(axis=(1, 2))
    all_near, all_through = np.bincount(sites, near)[sites], np.bincount(sites, through)[sites]
    share = (near + through + 0.5) / (all_near + all_through + 1)
    excess_near = surprise(near, all_near, share)
    lack_elsewhere = surprise(all_through - through, all_through, 1 - share)
    of_primer = (excess_near + lack_elsewhere >= _APART) & (all_through >= FEWEST_THROUGH)
    counts[np.isin(sites, sites[of_primer]), NEAR_END] = 0
    counts[:, ANCHORED] += counts[:, NEAR_END]
    return counts[:, :NEAR_END]
