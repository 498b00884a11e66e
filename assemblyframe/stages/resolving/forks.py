"""What a walk knows at a fork: the graph, the reads, the walk behind, and the places that lie beyond."""

from __future__ import annotations

from typing import NamedTuple

from assemblyframe.coverage.copies import Coverage
from assemblyframe.native.jit import Array, i64, inline, routine
from assemblyframe.native.walks import Links

MAX_BRANCHES = 8  # a k-mer has four; an overlap graph's larger forks are hopeless
MAX_STATES, BUCKETS = 2048, 4096  # places beyond a fork; more would cross more tangles, slowly
NO_LIBRARY = -1
VERTEX, START, BRANCH, NEXT = 0, 1, 2, 3
# Beyond a fork, know every distance to each vertex; in a tangle, only the shortest; in a worse one, nothing.
MATES_UNASKED, ALL_DISTANCES, SHORTEST_DISTANCES, BLIND = 0, 1, 2, 3


class Segments(NamedTuple):
    links: Links
    lengths: Array  # int64
    coverage: Coverage
    has_alleles: bool
    major_share: float  # of the reads; 1 but for a mixture of strains
    most_states: int  # of a look-ahead
    # int8 by vertex; the look-aheads that are known to fail beyond it. A memo: no result depends on it.
    failed_lookaheads: Array


class Evidence(NamedTuple):
    """The reads that tell of links. Mates are neighbours, and paths are laid out as in `threading`."""

    first: Array
    vertices: Array
    shifts: Array
    trust: Array
    libraries: Array  # int16 by read; NO_LIBRARY where it has no placed mate
    visits_first: Array  # int64; segment s is visited by `visits_first[s]` to `visits_first[s + 1]`
    visits: Array  # int64; see `visits`
    insert_table: Array  # see `pair_fit`
    usual_inserts: Array  # int64; each library's commonest size
    read_span: int  # the longest read
    required: float  # the evidence, as a logarithm, that rules a branch out


class GrowingWalk(NamedTuple):
    vertices: Array  # int64
    starts: Array  # int64; where each vertex starts, in bases along the walk
    stops: Array  # int64
    copies: Array  # int64; with the next, what `copies_of` says of each vertex
    chances_of_more: Array  # float64


class Votes(NamedTuple):
    """Scratch space for one fork."""

    fits: Array  # float64 [branch]; how likely one fragment is under each branch
    beyond: Array  # float64 [branch]; the part of that from its best place beyond the fork
    nearest: Array  # float64 [branch, 2]; the same from its nearest place there, and the size that gives
    wins: Array  # float64 [branch, branch]; one segment's votes for the first over the second
    support: Array  # float64 [branch]; the most votes over every other branch, from a single-copy segment
    against: Array  # float64 [branch]; the strongest evidence so far
    likelihoods: Array  # float64 [branch]; as logarithms, of the single-copy segments' fragments
    favouring: Array  # int64 [branch]; one segment's molecules that fit it better than any other branch
    molecules: Array  # int64 [branch, 2]; the most that a segment gave it, and that segment's others
    states: Array  # int64 [state, 4]; a vertex beyond the fork, its start, its branch, the next state
    buckets: Array  # int64; the last state of each vertex modulo BUCKETS, or -1


class Fork(NamedTuple):
    floor: int  # the first vertex of the walk that may be relied on
    size: int  # of the walk
    first_link: int
    branches: int
    end: int  # of the walk, in bases
    lookahead: int  # what is known of the graph beyond


@inline
def _add_state(votes: Votes, count: int, vertex: int, start: int, branch: int, lookahead: int) -> int:
    states, state = votes.states, votes.buckets[vertex % BUCKETS]
    while state >= 0:
        known = states[state, START] == start or (
            lookahead == SHORTEST_DISTANCES and states[state, START] < start
        )
        if known and states[state, VERTEX] == vertex and states[state, BRANCH] == branch:
            return count
        state = states[state, NEXT]
    states[count, VERTEX], states[count, START], states[count, BRANCH] = vertex, start, branch
    states[count, NEXT], votes.buckets[vertex % BUCKETS] = votes.buckets[vertex % BUCKETS], count
    return count + 1


@inline
def forget_states(votes: Votes, count: int) -> None:
    for state in range(count):
        votes.buckets[votes.states[state, VERTEX] % BUCKETS] = -1


@routine
def _look_ahead(graph: Segments, fork: Fork, reach: int, votes: Votes) -> int:
    """List where each branch can lead within `reach`. Returns the states, or 0 in a tangle of too many."""
    links, count, done = graph.links, 0, 0
    for branch in range(fork.branches):
        link = fork.first_link + branch
        count = _add_state(
            votes, count, i64(links.targets[link]), fork.end - links.overlaps[link], branch, fork.lookahead
        )
    while done < count:
        vertex, branch = votes.states[done, VERTEX], votes.states[done, BRANCH]
        end, done = votes.states[done, START] + graph.lengths[vertex >> 1], done + 1
        if end - fork.end < reach:
            for link in range(links.first[vertex], links.first[vertex + 1]):
                if count == graph.most_states:
                    forget_states(votes, count)
                    return 0
                start = end - links.overlaps[link]
                count = _add_state(votes, count, i64(links.targets[link]), start, branch, fork.lookahead)
    return count


@inline
def with_lookahead(graph: Segments, last: int, fork: Fork, reach: int, votes: Votes) -> tuple[Fork, int]:
    """The fork with the best look-ahead that the graph beyond it allows, and the number of states."""
    lookahead, states = i64(graph.failed_lookaheads[last]), 0
    while states == 0 and lookahead != BLIND:
        graph.failed_lookaheads[last] = lookahead
        lookahead += 1
        fork = Fork(fork.floor, fork.size, fork.first_link, fork.branches, fork.end, lookahead)
        if lookahead != BLIND:
            states = _look_ahead(graph, fork, reach, votes)
    return fork, states
