"""Chains the seeds that a query shares with each target, by the dynamic programme of Li (2018).

Anchors are made in the query's order, and each looks back through those on the same strand of the same
target, so nothing is sorted. On the reverse strand target positions are negated, and so rise too.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.mapping.chains.seeds import OWNER_SHIFT, ChainIndex, Seeds, find_seeds
from assemblyframe.native.bits import prefetch
from assemblyframe.native.jit import Array, i64, inline, routine
from assemblyframe.native.packed import Packed

NO_ANCHOR = -1
# `earlier` is the last anchor on the same vertex, and `parent` the one before in its chain. A chain's first
# anchor, its `root`, keeps the `best` anchor to end it at.
_ANCHOR_FIELDS = ("vertex", "query", "target", "score", "indel", "earlier", "parent", "root", "best")
_ANCHOR = np.dtype([(name, np.int32) for name in _ANCHOR_FIELDS])
_ANCHORS_PER_BASE, _SPARE_ANCHORS = 4, 1 << 20  # only a satellite makes more, and they are left out
_LOOK_BACK = 48  # anchors; more would bridge longer runs of repeats, in more time
_LONGEST_INDEL = 600  # bases; a longer one ends a chain
_LONGEST_STEP = 2500  # bases; reads of 80% accuracy seldom go further without a seed
_BASES_PER_POINT, _INDEL_OPENING = 128, 24  # what a step costs, and a long indel beyond an eighth of its size
_AHEAD = 16


class ChainRules(NamedTuple):
    divergence: float  # how far indels may move the diagonal for each base, at no cost
    shortest: int  # bases from a chain's first seed to its last
    among_targets: bool = False  # query i is target i, and is compared with itself and earlier ones


class Chainer(NamedTuple):
    """Working memory for one thread."""

    seeds: Seeds
    anchors: Array
    latest: (
        Array  # int32, each vertex's last anchor. One left by an earlier query fails the test of `_latest`.
    )
    ends: Array  # int32, the last anchor of each chain

    @classmethod
    def with_room(cls, index: ChainIndex, longest: int) -> Chainer:
        room = _ANCHORS_PER_BASE * longest + _SPARE_ANCHORS
        latest = np.zeros(2 * len(index.offsets), np.int32)
        return cls(Seeds.with_room(longest), np.empty(room, _ANCHOR), latest, np.empty(room, np.int32))


@inline
def _latest(work: Chainer, vertex: int, count: int) -> int:
    anchor = i64(work.latest[vertex])
    return anchor if anchor < count and work.anchors[anchor]["vertex"] == vertex else NO_ANCHOR


@inline
def _add_anchor(
    work: Chainer, count: int, vertex: int, query: int, target: int, k: int, rules: ChainRules
) -> None:
    anchors, earlier = work.anchors, _latest(work, vertex, count)
    score, parent, other, longest = k, NO_ANCHOR, earlier, 0
    for _ in range(_LOOK_BACK):
        if other == NO_ANCHOR or query - anchors[other]["query"] > _LONGEST_STEP:
            break
        step, moved = query - anchors[other]["query"], target - anchors[other]["target"]
        indel = max(0, abs(step - moved) - 2 - i64(rules.divergence * step))
        if step > 0 and moved > 0 and indel <= _LONGEST_INDEL:
            cost = step // _BASES_PER_POINT + min(indel, _INDEL_OPENING + indel // 8)
            reached = anchors[other]["score"] + min(step, moved, k) - cost
            if reached > score:
                score, parent, longest = reached, other, max(indel, anchors[other]["indel"])
                if indel == 0:
                    break
        other = i64(anchors[other]["earlier"])
    new, root = anchors[count], count if parent == NO_ANCHOR else i64(anchors[parent]["root"])
    new["vertex"], new["query"], new["target"], new["score"] = vertex, query, target, score
    new["earlier"], new["parent"], new["root"], new["best"] = earlier, parent, root, count
    new["indel"] = longest
    if score > anchors[anchors[root]["best"]]["score"]:
        anchors[root]["best"] = count
    work.latest[vertex] = count


@routine
def _find_anchors(index: ChainIndex, seeds: int, row: int, rules: ChainRules, work: Chainer) -> int:
    hashes, entries, bits, count = work.seeds.hashes, index.entries, index.place_bits, i64(0)
    limit = index.offsets[row + 1] if rules.among_targets else index.offsets[-1]
    for seed in range(seeds):
        prefetch(index.buckets, hashes[min(seed + _AHEAD, seeds - 1)] >> index.bucket_shift)
        prefetch(entries, index.buckets[hashes[min(seed + _AHEAD // 2, seeds - 1)] >> index.bucket_shift])
        bucket, wanted, place = (
            hashes[seed] >> index.bucket_shift,
            hashes[seed] >> bits,
            work.seeds.places[seed],
        )
        for entry in range(index.buckets[bucket], index.buckets[bucket + 1]):
            if entries[entry] >> bits < wanted:
                continue
            position = (entries[entry] & (1 << bits) - 1) >> 1
            if entries[entry] >> bits > wanted or position >= limit or count == len(work.anchors):
                break
            target = i64(index.owners[position >> OWNER_SHIFT])
            while index.offsets[target + 1] <= position:
                target += 1
            position, strand = position - index.offsets[target], (entries[entry] ^ place) & 1
            if rules.among_targets and target == row and position >= place >> 1:
                break
            position = -position if strand else position
            _add_anchor(work, count, 2 * target + strand, place >> 1, position, index.seeding.k, rules)
            count += 1
    return count


@routine
def chain_query(index: ChainIndex, queries: Packed, row: int, rules: ChainRules, work: Chainer) -> int:
    """Write the last anchor of each of a query's chains in `work.ends`, and return their number."""
    seeds, anchors, chains = find_seeds(queries, row, index.seeding, work.seeds), work.anchors, 0
    least_score = 5 * index.seeding.k // 2  # three seeds that do not overlap
    for root in range(_find_anchors(index, seeds, row, rules, work)):
        end = anchors[root]["best"]
        if (
            anchors[end]["score"] >= least_score
            and anchors[end]["query"] - anchors[root]["query"] >= rules.shortest
        ):
            work.ends[chains] = end
            chains += 1
    return chains
