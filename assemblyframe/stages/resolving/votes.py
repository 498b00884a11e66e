"""Decides a fork of a walk by the reads and mates that lie on the walk behind it.

Each segment near the walk's end is asked. If it has m copies, one in m of its fragments comes from the
walk's own copy, and so supports the true branch. A branch is ruled out when a segment gives it far fewer.
The fork is decided only when exactly one branch is left.
"""

from __future__ import annotations

import math

from assemblyframe.joining.pair_fit import (
    AGREES,
    Range,
    first_disagreement,
    insert_likelihood,
    reach_of,
    steps_ahead,
)
from assemblyframe.joining.visits import has_mate, steps_after, steps_before, strand_of, visitor
from assemblyframe.native.jit import Array, i64, inline, routine
from assemblyframe.native.walks import NO_LINK
from assemblyframe.stages.resolving.forks import (
    BLIND,
    BRANCH,
    BUCKETS,
    MATES_UNASKED,
    MAX_BRANCHES,
    NEXT,
    SHORTEST_DISTANCES,
    START,
    VERTEX,
    Evidence,
    Fork,
    GrowingWalk,
    Segments,
    Votes,
    forget_states,
    with_lookahead,
)

_FULL_VOTE = math.log(100)  # the likelihood ratio, as a logarithm, that counts as one whole vote
_SIZE_ALONE = 0.6  # the most that a fragment counts when it could also belong to the other branch
_WORTH_OF_QUALITY = (0.0, 0.3, 0.7, 1.0)  # by the quality class of the bases that chose a read's path
_STRAY_SHARE = 0.01  # of a single-copy segment's votes
_RARE = 0.25  # a branch can be ruled out only below this part of its expected share
_PLAIN_EVIDENCE = 14.0  # enough from reads alone to leave the mates unasked
_REPEAT_EVIDENCE = 4.0  # more is asked of a segment with several copies, since many are tried
# Log odds for a second copy, by whether a segment ends in a fork. Alleles make forks too.
_FORK, _FORK_AMONG_ALLELES, _NO_FORK = 3.0, 1.0, -2.0
_SURELY_SINGLE = 0.05  # the chance of a second copy under which a segment's reads are all of this locus
_ALLELE_VOTES = 2.0  # one fragment may be a chimera
_FEW_COPIES = 12  # a segment with more gives its own copy too small a share of the votes
_SEGMENTS_PER_ROUND = 8  # the nearest; further ones cost time and seldom decide
_DISAGREES, _STOPS_SHORT = -2, -1
_SINGLE_COPY_READS, _SINGLE_COPY_MATES, _REPEATS = 0, 1, 2  # what a fork is asked of, in turn
_BLIND_WORTH, _BLIND_FIT = 0.5, 0.02  # a mate on the walk might then fit as well further on


@routine
def _branch_taken(
    targets: Array, vertices: Array, walk: GrowingWalk, fork: Fork, index: int, element: int, path: Range
) -> int:
    """The branch taken by a path whose `element` lies on the walk's vertex `index`."""
    if first_disagreement(vertices, path, element, walk.vertices, (fork.floor, fork.size), index) != AGREES:
        return _DISAGREES
    to_fork = fork.size - index
    if steps_ahead(vertices, path, element, walk.vertices[index]) >= to_fork:
        same_strand = vertices[element] == walk.vertices[index]
        beyond = vertices[element + to_fork] if same_strand else vertices[element - to_fork] ^ 1
        for branch in range(fork.branches):
            if targets[fork.first_link + branch] == beyond:
                return branch
    return _STOPS_SHORT


@inline
def _insert_weight(evidence: Evidence, read: int, size: int) -> float:
    return insert_likelihood(evidence.insert_table, evidence.libraries[read], size)


@inline
def _fit_mate(
    graph: Segments, evidence: Evidence, walk: GrowingWalk, fork: Fork, read: int, start: int, votes: Votes
) -> None:
    """Weigh every place, on the walk or beyond the fork, for the mate of a read that starts at `start`.

    Places on the walk add up: one more turn of a tandem repeat makes every mate within it likelier.
    Else only the pairs that span the repeat would vote, and being the longest, for too few turns.
    """
    first, stop = evidence.first[read ^ 1], evidence.first[(read ^ 1) + 1]
    vertex = evidence.vertices[stop - 1] ^ 1
    size_from = graph.lengths[vertex >> 1] - evidence.shifts[stop - 1] - start
    behind = 0.0
    for index in range(fork.size - 1, fork.floor - 1, -1):
        size = walk.starts[index] + size_from
        if walk.vertices[index] == vertex:
            weight = _insert_weight(evidence, read, size)
            if fork.lookahead == BLIND and weight < _BLIND_FIT:
                weight = 0.0
            targets, path = graph.links.targets, (first, stop)
            taken = _branch_taken(targets, evidence.vertices, walk, fork, index, stop - 1, path)
            if taken == _STOPS_SHORT:
                behind += weight
            elif taken != _DISAGREES:
                _place_beyond(votes, taken, size, weight)
        if size < 0:
            break
    state = votes.buckets[vertex % BUCKETS]
    while state >= 0:
        if votes.states[state, VERTEX] == vertex:
            size = votes.states[state, START] + size_from
            if fork.lookahead == SHORTEST_DISTANCES:
                size = max(size, evidence.usual_inserts[evidence.libraries[read]])
            _place_beyond(votes, votes.states[state, BRANCH], size, _insert_weight(evidence, read, size))
        state = votes.states[state, NEXT]
    for branch in range(fork.branches):
        votes.fits[branch] = behind + votes.beyond[branch]


@inline
def _place_beyond(votes: Votes, branch: int, size: int, weight: float) -> None:
    """Places past the fork are alternatives, each for another walk from there."""
    votes.beyond[branch] = max(votes.beyond[branch], weight)
    if size < votes.nearest[branch, 1]:
        votes.nearest[branch, 0], votes.nearest[branch, 1] = weight, size


@inline
def _cast_vote(votes: Votes, branches: int, worth: float, is_new: bool) -> bool:
    """Returns whether the read tells any two branches apart. `is_new` unless its mate has voted."""
    tells = False
    for winner in range(branches):
        beaten = 0
        for loser in range(branches):
            better, worse = votes.fits[winner], votes.fits[loser]
            if better > worse:
                vote = min(_SIZE_ALONE, math.log(better / worse) / _FULL_VOTE) if worse else 1.0
                votes.wins[winner, loser] += worth * vote
                beaten += 1
        if is_new and beaten == branches - 1:
            votes.favouring[winner] += 1
        tells |= beaten > 0
    return tells


@inline
def _add_likelihoods(votes: Votes, branches: int, worth: float) -> None:
    """By each branch's nearest place. By its best, a loop would fit any pair better than its way out."""
    for branch in range(branches):
        fit = votes.fits[branch] - votes.beyond[branch] + votes.nearest[branch, 0]
        votes.likelihoods[branch] += worth * math.log(fit + _STRAY_SHARE)


@inline
def _is_surely_single(walk: GrowingWalk, index: int) -> bool:
    return bool(walk.copies[index] == 1 and walk.chances_of_more[index] < _SURELY_SINGLE)


@inline
def _note_molecules(votes: Votes, branches: int) -> None:
    total = 0
    for branch in range(branches):
        total += votes.favouring[branch]
    for branch in range(branches):
        if votes.favouring[branch] > votes.molecules[branch, 0]:
            votes.molecules[branch, 0] = votes.favouring[branch]
            votes.molecules[branch, 1] = total - votes.favouring[branch]


@routine
def _count_votes(
    graph: Segments,
    evidence: Evidence,
    walk: GrowingWalk,
    fork: Fork,
    index: int,
    votes: Votes,
) -> None:
    vertex = walk.vertices[index]
    last_voter, last_worth = -1, 0.0  # mates are neighbours, so a molecule's second read finds its first here
    for winner in range(fork.branches):
        votes.favouring[winner] = 0
        for loser in range(fork.branches):
            votes.wins[winner, loser] = 0
    for row in range(evidence.visits_first[vertex >> 1], evidence.visits_first[(vertex >> 1) + 1]):
        visit = evidence.visits[row]
        along = strand_of(visit) == vertex & 1
        asks_mate = along and fork.lookahead != MATES_UNASKED and has_mate(visit)
        if not asks_mate and index + (steps_after(visit) if along else steps_before(visit)) < fork.size:
            continue
        read = visitor(visit)
        # A molecule has one vote. Its second read only makes up what poor bases took from the first.
        is_new = not has_mate(visit) or read ^ 1 != last_voter
        left = 1.0 if is_new else 1.0 - last_worth
        if not left:
            continue
        first, stop = evidence.first[read], evidence.first[read + 1]
        element = first + steps_before(visit)
        taken = _branch_taken(
            graph.links.targets, evidence.vertices, walk, fork, index, element, (first, stop)
        )
        if taken == _DISAGREES:
            continue
        for branch in range(fork.branches):
            votes.fits[branch] = branch == taken
            votes.beyond[branch], votes.nearest[branch, 0], votes.nearest[branch, 1] = 0.0, 0.0, math.inf
        worth = _WORTH_OF_QUALITY[evidence.trust[read]]
        if taken == _STOPS_SHORT and asks_mate:
            _fit_mate(graph, evidence, walk, fork, read, walk.starts[index] + evidence.shifts[element], votes)
            worth = min(worth, _WORTH_OF_QUALITY[evidence.trust[read ^ 1]])
            worth *= _BLIND_WORTH if fork.lookahead == BLIND else 1.0
        worth = min(worth, left)
        if _cast_vote(votes, fork.branches, worth, is_new) and worth:
            last_voter, last_worth = read, worth
            if _is_surely_single(walk, index):
                _add_likelihoods(votes, fork.branches, worth)
    _note_molecules(votes, fork.branches)


@inline
def copies_of(graph: Segments, segment: int, single_depth: float) -> tuple[int, float]:
    """A segment's likeliest number of copies, and the chance that it has one more."""
    # Two copies that the minor strain lacks are hardly deeper than one that both strains have.
    single_depth *= graph.major_share if graph.coverage.branching[segment] else 1.0
    ratio = max(float(graph.coverage.fewest_copies[segment]), graph.coverage.depths[segment] / single_depth)
    fewer = math.floor(ratio)
    log_odds = (math.log(ratio / fewer) ** 2 - math.log(ratio / (fewer + 1)) ** 2) / (
        2 * graph.coverage.noise[segment]
    )
    if fewer == 1:
        log_odds += (
            (_FORK_AMONG_ALLELES if graph.has_alleles else _FORK)
            if graph.coverage.branching[segment]
            else _NO_FORK
        )
    return fewer, 1 / (1 + math.exp(-max(-30.0, log_odds)))


@inline
def _surprise(votes_for: float, votes_against: float, copies: int) -> float:
    """How unlikely so few votes are for the true branch, as a logarithm (Chernoff's bound)."""
    total, expected = votes_for + votes_against, min(1 - _STRAY_SHARE, 1 / copies)
    if votes_for >= expected * total:
        return 0.0
    surprise = votes_against * math.log(votes_against / (total * (1 - expected)))
    return surprise + (votes_for * math.log(votes_for / (total * expected)) if votes_for else 0.0)


@inline
def _weigh_votes(votes: Votes, branches: int, copies: int, chance_of_more: float) -> None:
    for loser in range(branches):
        for winner in range(branches):
            few, many = votes.wins[loser, winner], votes.wins[winner, loser]
            if few * (copies + chance_of_more) < _RARE * (few + many):
                chance = (1 - chance_of_more) * math.exp(-_surprise(few, many, copies))
                chance += chance_of_more * math.exp(-_surprise(few, many, copies + 1))
                evidence = -math.log(chance + 1e-300) - _REPEAT_EVIDENCE * min(1, copies - 1 + chance_of_more)
                votes.against[loser] = max(votes.against[loser], evidence)


@inline
def _survivor(votes: Votes, fork: Fork, required: float) -> int:
    standing, last = 0, 0
    for branch in range(fork.branches):
        if votes.against[branch] < required:
            standing, last = standing + 1, branch
    return fork.first_link + last if standing == 1 else NO_LINK


@inline
def _note_support(votes: Votes, branches: int) -> None:
    for winner in range(branches):
        least = math.inf
        for loser in range(branches):
            least = least if loser == winner else min(least, votes.wins[winner, loser])
        votes.support[winner] = max(votes.support[winner], least)


@inline
def _commonest_allele(votes: Votes, fork: Fork) -> int:
    """Each branch that a single-copy locus's reads take is an allele of it, so the commonest is true."""
    best = 0
    for branch in range(1, fork.branches):
        if votes.likelihoods[branch] > votes.likelihoods[best]:
            best = branch
    return fork.first_link + best if votes.support[best] >= _ALLELE_VOTES else NO_LINK


@inline
def _comes_again(walk: GrowingWalk, index: int, size: int) -> bool:
    visits = 0
    for later in range(index + 1, size):
        visits += walk.vertices[later] == walk.vertices[index]
    return visits > 0


@inline
def _ask_segments(
    graph: Segments, evidence: Evidence, walk: GrowingWalk, fork: Fork, question: int, votes: Votes
) -> None:
    """Count and weigh the votes of the nearest segments behind the fork that the question is for."""
    reach = evidence.read_span if question == _SINGLE_COPY_READS else reach_of(evidence.insert_table)
    asked = 0
    for index in range(fork.size - 1, fork.floor - 1, -1):
        if fork.end - walk.stops[index] > reach or asked == _SEGMENTS_PER_ROUND:
            break
        copies, chance_of_more = walk.copies[index], walk.chances_of_more[index]
        single = copies == 1 and chance_of_more < 0.5
        if question == _REPEATS:
            wanted = not single and (copies <= _FEW_COPIES or index == fork.size - 1)
        else:
            wanted = single
        # From an earlier turn of a loop, the pairs that stay in it have no vote, and those that leave it do.
        if wanted and not _comes_again(walk, index, fork.size):
            _count_votes(graph, evidence, walk, fork, index, votes)
            _weigh_votes(votes, fork.branches, copies, chance_of_more)
            if _is_surely_single(walk, index):
                _note_support(votes, fork.branches)
            asked += 1


@routine
def decide_fork(
    graph: Segments,
    evidence: Evidence,
    walk: GrowingWalk,
    floor: int,
    size: int,
    votes: Votes,
) -> int:
    """The link by which the walk's first `size` vertices go on, or NO_LINK.

    The cheap and the sure are asked first: single-copy segments' reads, then their mates, then repeats.
    """
    last = walk.vertices[size - 1]
    first_link = graph.links.first[last]
    branches = graph.links.first[last + 1] - first_link
    if branches > MAX_BRANCHES:
        return NO_LINK
    for branch in range(branches):
        votes.against[branch] = votes.support[branch] = 0
        votes.molecules[branch, 0] = votes.molecules[branch, 1] = 0
    fork = Fork(floor, size, first_link, branches, walk.stops[size - 1], i64(MATES_UNASKED))
    link, states = NO_LINK, 0
    for question in (_SINGLE_COPY_READS, _SINGLE_COPY_MATES, _REPEATS):
        if question == _SINGLE_COPY_MATES:
            fork, states = with_lookahead(graph, last, fork, reach_of(evidence.insert_table), votes)
            for branch in range(branches):
                votes.likelihoods[branch] = 0  # the reads are asked again, with their mates
        _ask_segments(graph, evidence, walk, fork, question, votes)
        link = _survivor(
            votes, fork, _PLAIN_EVIDENCE if question == _SINGLE_COPY_READS else evidence.required
        )
        if link == NO_LINK and question == _SINGLE_COPY_MATES and graph.has_alleles:
            link = _commonest_allele(votes, fork)
        if link != NO_LINK:
            break
    forget_states(votes, states)
    return link
