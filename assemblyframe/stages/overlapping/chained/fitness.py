"""Says when long reads are too few or too noisy for a good assembly."""

from __future__ import annotations

import numpy as np

from assemblyframe.core.chains import ReadChains
from assemblyframe.core.overlaps import ReadGraph
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import record, warn
from assemblyframe.coverage.depths import weighted_median
from assemblyframe.errors import InputError
from assemblyframe.mapping.chains.profile import LongProfile

_SHORTEST_SHARE = 0.1  # of the shorter read; briefer matches are mostly between repeats
_THIN = 11  # below this depth, a bacterium seldom closes
_NOISY = 0.04  # above this error rate, some errors are the same in most reads


def warn_of_noise(profile: LongProfile) -> None:
    if profile.error_rate > _NOISY:
        warn(
            f"the long reads are noisy, with about {profile.error_rate:.0%} errors, so some wrong bases may "
            "remain, mostly in homopolymers. Short reads given beside them would mend those."
        )


def judge_depth(graph: ReadGraph, chains: ReadChains) -> None:
    """Each read stands for its length, over the depth of its pile, of the genome."""
    rows, lengths = chains.rows[chains.rows["query"] != chains.rows["target"]], chains.reads.packed.lengths
    shorter = np.minimum(lengths[rows["query"]], lengths[rows["target"]])
    rows = rows[_SHORTEST_SHARE * shorter < rows["end"] - rows["begin"]]
    spans = np.tile(rows["end"] - rows["begin"], 2)
    piles = np.bincount(np.append(rows["query"], rows["target"]), spans, len(lengths))
    used = graph.reads.packed.lengths > 0
    if not used.any():
        raise no_overlaps(chains.reads)
    size = float((lengths[used] / (1 + piles[used] / lengths[used])).sum())
    depth = chains.reads.bases / size
    record(genome_size=round(size), depth=round(depth, 1))
    # Reads that match none count in that depth, but not in a pile's.
    thin = min(depth, 1 + weighted_median(piles[used] / lengths[used], lengths[used]))
    if thin < _THIN:
        warn(
            f"the long reads overlap at a low depth, about {thin:.0f}x, so expect gaps and wrong bases. "
            "30x or more gives a whole genome."
        )


def no_overlaps(reads: Reads) -> InputError:
    files = ", ".join(file for library in reads.libraries for file in library.files)
    return InputError(
        f"{files + ': ' if files else ''}no overlap was found among the {len(reads):,} long reads. "
        "Either their depth is too low, or over a fifth of their bases are wrong. "
        "Sequence more, or call the bases again with a more accurate model."
    )
