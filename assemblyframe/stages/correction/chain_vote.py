"""Correction of long reads by a vote of the reads that overlap them."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.core.reads import Reads, reads_at
from assemblyframe.core.steps import record
from assemblyframe.core.texts import Texts
from assemblyframe.core.validators import between
from assemblyframe.mapping.chains.chaining import ChainRules
from assemblyframe.mapping.chains.profile import profile_long_reads
from assemblyframe.mapping.chains.search import Search, search_part
from assemblyframe.mapping.chains.seeds import index_targets, tasks_of
from assemblyframe.mapping.chains.thinning import reads_for_depth
from assemblyframe.native.alignment import flipped, part_of, vertex_piece
from assemblyframe.native.jit import Array, i64, kernel
from assemblyframe.native.packed import GOOD, LETTERS, PHRED_OF_CLASS, Packed, pack_letters, unpack_codes
from assemblyframe.native.votes import COLUMNS, call_consensus, cast_alignment
from assemblyframe.runtime.parallel import spread

_COPIES_SEEDED, _SHORTEST_CHAIN = 6, 200
_LONGEST_OVERHANG = 200  # bases; a match that stops further from both reads' ends is another copy's
_FEWEST_VOTERS = 3  # two reads cannot outvote each other


@attrs.frozen(kw_only=True)
class ChainVote:
    """Aligns about `voters` overlapping reads to each long read, and makes the changes that most agree on."""

    voters: int = attrs.field(default=15, validator=between(3, 100))

    def correct(self, reads: Reads) -> Reads:
        profile = profile_long_reads(reads)
        voters = reads_at(reads.packed, np.flatnonzero(reads_for_depth(reads, self.voters)))
        index = index_targets(voters, profile.seeding, _COPIES_SEEDED * self.voters)
        rules = ChainRules(2 * profile.error_rate, _SHORTEST_CHAIN)
        search = Search(
            index, voters, reads.packed, rules, aligned=True, along_query=True, runs_per_base=2 * self.voters
        )
        parts = list(spread(_corrected, search, tasks_of(reads.packed.lengths * np.int64(self.voters))))
        texts = Texts.of(text for part in parts for text in part)
        record(error_rate=round(profile.error_rate, 4), voters=len(voters.lengths))
        # The qualities went with the old bases.
        phred = None if reads.phred is None else np.full(len(texts.data), PHRED_OF_CLASS[GOOD])
        return attrs.evolve(reads, packed=pack_letters(texts.data, texts.offsets), phred=phred)


def _corrected(search: Search, part: slice) -> list[bytes]:
    chains, runs = search_part(search, part)
    after, other_after = (
        search.queries.lengths[chains["query"]] - chains["end"],
        search.targets.lengths[chains["target"]] - chains["stop"],
    )
    reverse = chains["strand"] == 1
    left = np.minimum(chains["begin"], np.where(reverse, other_after, chains["start"]))
    right = np.minimum(after, np.where(reverse, chains["start"], other_after))
    chains = chains[(np.maximum(left, right) <= _LONGEST_OVERHANG) & (chains["last"] > chains["first"])]
    bounds = np.searchsorted(chains["query"], np.arange(part.start, part.stop + 1))
    texts = []
    for read, first, stop in zip(range(part.start, part.stop), bounds, bounds[1:], strict=False):
        start, length = int(search.queries.starts[read]), int(search.queries.lengths[read])
        votes, draft = (
            np.zeros((length, COLUMNS), np.int64),
            LETTERS[unpack_codes(search.queries.words, start, length)],
        )
        _vote(search.targets, chains[first:stop], runs, votes)
        voters = np.cumsum(
            np.bincount(chains["begin"][first:stop], minlength=length + 1)
            - np.bincount(chains["end"][first:stop], minlength=length + 1)
        )
        votes[voters[:length] < _FEWEST_VOTERS] = 0
        texts.append(call_consensus(votes, draft)[0].tobytes())
    return texts


@kernel
def _vote(voters: Packed, chains: Array, runs: Array, votes: Array) -> None:
    """Turn each alignment of the read to a voter into one of the voter to the read, and cast it."""
    for row in range(len(chains)):
        chain = chains[row]
        own = runs[chain["first"] : chain["last"]]
        voter = part_of(
            vertex_piece(voters, 2 * chain["target"]), chain["start"], chain["stop"] - chain["start"]
        )
        for index in range(len(own)):
            own[index] ^= own[index] >> 1 & 1  # an insertion becomes a deletion, and the reverse
        voter = flipped(voter) if chain["strand"] else voter
        cast_alignment(voters, voter, own, i64(len(own)), i64(chain["begin"]), votes)
