"""Searches an index with long queries, for chains or for alignments."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.core.chains import CHAIN
from assemblyframe.mapping.chains.aligning import LAG, MOST_EDITS, align_path, count_edits
from assemblyframe.mapping.chains.chaining import NO_ANCHOR, Chainer, ChainRules, chain_query
from assemblyframe.mapping.chains.seeds import ChainIndex, tasks_of
from assemblyframe.native.alignment import Aligner, Piece, make_aligner, vertex_piece
from assemblyframe.native.bits import mix
from assemblyframe.native.jit import Array, i64, inline, kernel, routine, u64
from assemblyframe.native.packed import Packed
from assemblyframe.runtime.parallel import spread

_CHAINS_PER_QUERY = 64  # a first guess; a task with more is searched again
# Another place may be a read's true one if it has this share of the best score, and as much of the read,
# less a flank that is too short to trust. A draft may have one copy of a repeat in another's bases.
_RIVAL_SHARE, _FLANK = 0.6, 200


class Search(NamedTuple):
    seeds: ChainIndex
    targets: Packed
    queries: Packed
    rules: ChainRules
    best_only: bool = False  # keep only the best chain for each stretch of a query
    aligned: bool = False
    along_query: bool = False  # the runs follow the query's forward strand, and not the target's
    runs_per_base: int = 3  # of the queries; room for more alignments than one


class _Room(NamedTuple):
    chainer: Chainer
    aligner: Aligner
    path: Array  # int32 [anchor, 2]
    chains: Array
    runs: Array


def run_search(search: Search) -> tuple[Array, Array]:
    """Rows of `CHAIN` by query, and the runs of their alignments."""
    parts = tasks_of(search.queries.lengths)
    # A lone part is not worth sending the index to a cluster.
    found = list(spread(search_part, search, parts)) if len(parts) > 1 else [search_part(search, parts[0])]
    before = 0
    for chains, runs in found:
        chains["first"] += before
        chains["last"] += before
        before += len(runs)
    return np.concatenate([chains for chains, _ in found]), np.concatenate([runs for _, runs in found])


def search_part(search: Search, part: slice) -> tuple[Array, Array]:
    lengths = search.queries.lengths[part]
    longest = int(lengths.max(initial=0))
    room = _Room(
        Chainer.with_room(search.seeds, longest),
        make_aligner(search.queries.words, search.targets.words, MOST_EDITS, lag=LAG),
        np.empty((longest, 2), np.int32),
        np.empty(_CHAINS_PER_QUERY * len(lengths), CHAIN),
        np.empty(search.runs_per_base * int(lengths.sum()) * search.aligned + 1, np.int32),
    )
    count, runs = _search_queries(search, part.start, part.stop, room)
    if count > len(room.chains):
        room = room._replace(chains=np.empty(count, CHAIN))
        count, runs = _search_queries(search, part.start, part.stop, room)
    return room.chains[:count].copy(), room.runs[:runs].copy()


@inline
def _shared_bases(anchors: Array, end: int, other: int) -> int:
    """Of the query, between the chains that end at two anchors."""
    start = max(anchors[anchors[end]["root"]]["query"], anchors[anchors[other]["root"]]["query"])
    return max(0, i64(min(anchors[end]["query"], anchors[other]["query"]) - start))


@routine
def _keep_best(work: Chainer, count: int, query: int) -> int:
    """Move to the front the chains that mostly lie beside better ones. One with a rival is inverted.

    Ties go by a hash, so that the copies of a repeat share its reads.
    """
    anchors, ends, kept = work.anchors, work.ends, 0
    for index in range(count):
        best, best_rank = index, i64(-1)
        for other in range(index, count):
            rank = anchors[ends[other]]["score"] << 8 | i64(mix(u64(query << 32 | ends[other])) >> u64(56))
            if rank > best_rank:
                best, best_rank = other, rank
        end, ends[best] = i64(ends[best]), ends[index]
        span, covered = _shared_bases(anchors, end, end), 0
        for other in range(kept):
            better = i64(max(ends[other], ~ends[other]))
            shared = _shared_bases(anchors, end, better)
            covered += shared
            as_long = shared >= _shared_bases(anchors, better, better) - _FLANK and 2 * shared > span
            if as_long and anchors[end]["score"] >= _RIVAL_SHARE * anchors[better]["score"]:
                ends[other] = ~better
        if 2 * covered <= span:
            ends[kept] = end
            kept += 1
    return kept


@inline
def _forward(whole: Piece, start: int, stop: int) -> tuple[int, int]:
    return (whole.length - stop, whole.length - start) if whole.strand else (i64(start), i64(stop))


@routine
def _align_chain(search: Search, room: _Room, row: int, end: int, first: int) -> int:
    """Align a chain from `room.runs[first]`, move its ends to the alignment's, and return its last run."""
    chain, anchors, path = room.chains[row], room.chainer.anchors, room.path
    turn_query, turn_target = chain["strand"] * (not search.along_query), chain["strand"] * search.along_query
    query = vertex_piece(search.queries, 2 * chain["query"] + turn_query)
    target = vertex_piece(search.targets, 2 * chain["target"] + turn_target)
    count = 0
    while end != NO_ANCHOR:
        used, place = i64(anchors[end]["query"]), i64(abs(anchors[end]["target"]))
        slot = count if turn_query else len(path) - 1 - count
        path[slot, 0] = query.length - used if turn_query else used
        path[slot, 1] = target.length - place if turn_target else place
        count, end = count + 1, i64(anchors[end]["parent"])
    path = path[:count] if turn_query else path[len(path) - count :]
    last = align_path(room.aligner, query, target, path, room.runs, first)
    chain["begin"], chain["end"] = _forward(query, path[0, 0], path[-1, 0])
    chain["start"], chain["stop"] = _forward(target, path[0, 1], path[-1, 1])
    chain["first"], chain["last"], chain["edits"] = first, last, count_edits(room.runs, first, last)
    return last


@kernel
def _search_queries(search: Search, first: int, stop: int, room: _Room) -> tuple[int, int]:
    """Returns the number of chains, which may pass the room for them, and the number of runs."""
    anchors, total, runs = room.chainer.anchors, i64(0), i64(0)
    for query in range(first, stop):
        count = chain_query(search.seeds, search.queries, query, search.rules, room.chainer)
        if search.best_only:
            count = _keep_best(room.chainer, count, query)
        for marked in room.chainer.ends[:count]:
            if total < len(room.chains):
                end = i64(max(marked, ~marked))
                chain, last, root = room.chains[total], anchors[end], anchors[anchors[end]["root"]]
                chain["query"], chain["target"], chain["strand"] = (
                    query,
                    last["vertex"] >> 1,
                    last["vertex"] & 1,
                )
                chain["begin"], chain["end"] = root["query"], last["query"]
                chain["start"] = min(abs(root["target"]), abs(last["target"]))
                chain["stop"] = max(abs(root["target"]), abs(last["target"]))
                chain["score"], chain["indel"], chain["unique"] = last["score"], last["indel"], marked >= 0
                chain["first"] = chain["last"] = chain["edits"] = 0
                most_runs = 2 * search.queries.lengths[query] + 2
                if search.aligned and runs + most_runs < len(room.runs):
                    runs = _align_chain(search, room, total, end, runs + 1)
            total += 1
    return total, runs
