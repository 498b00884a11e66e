"""Bridges the gaps at dead ends, and patches the graph, in rounds.

The reads that the graph does not hold whole carry the k-mers that counting dropped, and mates tell which
of them belong to this copy of a repeat.
"""

from __future__ import annotations

import numpy as np

from assemblyframe.cleaning.rules import clean
from assemblyframe.core.graph import Graph
from assemblyframe.core.graph_edits import cut_stretches
from assemblyframe.core.reads import Reads
from assemblyframe.core.resident import resident_reads
from assemblyframe.core.texts import Texts, offsets_of, sorted_unique
from assemblyframe.mapping.read_paths import Threader
from assemblyframe.mapping.seeds import NOWHERE
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import GOOD, LETTERS, PHRED_OF_CLASS
from assemblyframe.runtime.machine import release_heap
from assemblyframe.runtime.parallel import in_threads, ranges
from assemblyframe.stages.resolving.chimeras.library import without_chimeras
from assemblyframe.stages.resolving.forks import NO_LIBRARY
from assemblyframe.stages.resolving.fragments import Fragments, find_fragments, follow_fragments
from assemblyframe.stages.resolving.gap_closing.bridging import (
    DISPUTED,
    FIELDS,
    DeadEnds,
    Sources,
    bridge_dead_ends,
)
from assemblyframe.stages.resolving.gap_closing.consensus import make_end_votes
from assemblyframe.stages.resolving.gap_closing.dead_ends import ONE_MOLECULE, find_dead_ends
from assemblyframe.stages.resolving.gap_closing.patches import (
    Patch,
    apply_patches,
    one_for_each_gap,
    uncontested,
)
from assemblyframe.stages.resolving.gap_closing.read_index import index_reads

_ROUNDS = 2  # the second joins extensions that mates tie together; a third finds next to nothing
_MAX_CONTEXT = 400  # a longer overlap is no surer
_MAX_EXTENSION = 4000  # a longer stretch without solid k-mers is too rare to keep room for
_LEAST_EXTENSION = 10  # bases that are worth another round
_ENDS_PER_TASK = 256


def with_gaps_closed(graph: Graph, reads: Reads, close: bool) -> tuple[Graph, Reads, Fragments, int]:
    """The graph, the reads with any chimeras cut, their paths, and the number of gaps that were closed."""
    threader = Threader.of(graph)
    fragments = find_fragments(graph, threader, reads)
    mended = without_chimeras(graph, threader, reads, fragments) if close else None
    chimeric = mended is not None
    if mended is not None:
        graph, reads = mended
        threader = Threader.of(graph)
        fragments = find_fragments(graph, threader, reads)
    closed, forked = 0, False
    for _ in range(_ROUNDS * close):
        patches = find_patches(graph, threader, reads, fragments, chimeric)
        if not patches:
            break
        closed += sum(patch.target != NOWHERE for patch in patches)
        forked |= any(patch.offset and not patch.replaces for patch in patches)
        # Where a segment is cut, pairs that lay within it come to tell of a link, so all are threaded again.
        # Until then only the dead ends' reads are of use.
        wanted = fragments.reads_near(graph.degrees == 0 if forked else None)
        overlap, libraries = threader.seeds.k - 1, fragments.paired
        del threader, fragments
        release_heap()
        graph = clean(apply_patches(graph, patches, overlap))
        threader = Threader.of(graph)
        fragments = follow_fragments(threader, reads, wanted, libraries)
    if forked:
        del fragments
        fragments = find_fragments(graph, threader, reads)
    return graph, reads, fragments, closed


def find_patches(
    graph: Graph, threader: Threader, reads: Reads, fragments: Fragments, chimeric: bool
) -> list[Patch]:
    k = threader.seeds.k
    dead = (graph.degrees == 0) & np.repeat(graph.lengths >= k, 2)
    if not dead.any() or not len(fragments.loose):
        return []
    ends = find_dead_ends(graph, dead, reads, fragments, chimeric)
    context = max(k, min(_MAX_CONTEXT, fragments.read_span))
    paired = int(fragments.reads[fragments.libraries != NO_LIBRARY].max(initial=-1)) + 1
    # The search takes reads in no order, so it gets a copy of those that it may take, numbered anew.
    wanted = np.concatenate([fragments.loose, ends.pool >> 1])
    wanted = sorted_unique(np.append(wanted, wanted[wanted < paired] ^ 1))
    near, paired = resident_reads(reads.packed, wanted), int(np.searchsorted(wanted, paired))
    ends = ends._replace(pool=2 * np.searchsorted(wanted, ends.pool >> 1) + (ends.pool & 1))
    loose = index_reads(near, np.searchsorted(wanted, fragments.loose))
    sources = Sources(threader.seeds, graph.links, near, loose, paired, context)

    def bridge(chunk: tuple[int, int]) -> tuple[Array, Array]:
        (first, stop), room = chunk, context + _MAX_EXTENSION
        part = DeadEnds._make(
            [*(column[first:stop] for column in ends[:3]), ends.pool_first[first:], ends.pool]
        )
        found, codes = np.empty((stop - first, FIELDS), np.int64), np.empty((stop - first) * room, np.uint8)
        return found, LETTERS[codes[: bridge_dead_ends(sources, part, make_end_votes(room), found, codes)]]

    parts = in_threads(bridge, ranges(len(ends.vertices), _ENDS_PER_TASK))
    found, letters = (np.concatenate(column) for column in zip(*parts, strict=True))
    patches = _spelled(graph, ends.vertices, found, letters, k - 1)
    disputed = set(ends.vertices[found[:, DISPUTED] > 0].tolist())
    if chimeric:
        # A tail that was too short to be cut off would dispute most ends, or fork a segment.
        disputed.clear()
        patches = [patch for patch in patches if not _forks_on_one_molecule(patch)]
    patches = _as_mates_allow(graph, patches, ends, fragments)
    return one_for_each_gap(graph, uncontested(patches, disputed, k - 1))


def _forks_on_one_molecule(patch: Patch) -> bool:
    forks = patch.target != NOWHERE and not patch.replaces
    return forks and patch.depth * PHRED_OF_CLASS[GOOD] <= ONE_MOLECULE


def _as_mates_allow(graph: Graph, patches: list[Patch], ends: DeadEnds, fragments: Fragments) -> list[Patch]:
    """Drop the joins of two dead ends if the pairs that leave one lead to a third, and cannot have leapt.

    Where the way back stops elsewhere, one of the two has strayed, so a pair must support the join.
    """
    partners = dict(zip(ends.vertices.tolist(), ends.partners.tolist(), strict=True))
    targets = {patch.end: patch.target for patch in patches if patch.replaces or patch.target == NOWHERE}
    long = (graph.lengths > max((sizes.median for sizes in fragments.inserts), default=0)).tolist()

    def refuted(end: int, target: int) -> bool:
        return bool(long[target >> 1]) and partners.get(end, NOWHERE) not in (NOWHERE, target)

    def stands(end: int, target: int) -> bool:
        if refuted(end, target) or refuted(target ^ 1, end ^ 1):
            return False
        return partners[end] == target or targets.get(target ^ 1, end ^ 1) == end ^ 1

    return [patch for patch in patches if not patch.replaces or stands(patch.end, patch.target)]


def _spelled(graph: Graph, ends: Array, found: Array, letters: Array, overlap: int) -> list[Patch]:
    """The patches that the rows of `bridge_dead_ends` describe."""
    (targets, offsets, replaces, _, supports, sizes), lengths = found.T, graph.lengths
    texts, lands = Texts(letters, offsets_of(sizes)), targets != NOWHERE
    useful = np.where(lands, offsets + overlap < lengths[targets >> 1], sizes >= overlap + _LEAST_EXTENSION)
    rows = np.flatnonzero(useful)
    tails = cut_stretches(graph, ends[rows], lengths[ends[rows] >> 1] - overlap, np.full(len(rows), overlap))
    heads = cut_stretches(graph, targets[rows].clip(0), offsets[rows], overlap * lands[rows])
    patches, depths = [], np.maximum(1, supports / PHRED_OF_CLASS[GOOD])
    for row, tail, head in zip(rows.tolist(), tails, heads, strict=True):
        if (text := texts[row] + head).startswith(tail):
            patches.append(
                Patch(
                    int(ends[row]),
                    int(targets[row]),
                    int(offsets[row]),
                    text,
                    bool(replaces[row]),
                    float(depths[row]),
                )
            )
    return patches
