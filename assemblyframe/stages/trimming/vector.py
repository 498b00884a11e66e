"""Cloning vector: the bases that reads share at their starts, after which each goes its own way.

Amplicons and a linear genome's ends share their starts too, but go on alike. A repeat's end leads many ways
too, but lies anywhere in a read. The read of a short clone also runs into the vector's far arm.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence

from assemblyframe.core.letters import reverse_complement
from assemblyframe.core.reads import Reads
from assemblyframe.native.alignment import (
    EITHER_END,
    NOT_ALIGNED,
    Aligner,
    Piece,
    align,
    flipped,
    make_aligner,
    vertex_piece,
)
from assemblyframe.native.jit import i64, kernel, routine
from assemblyframe.native.packed import Packed

SAMPLE_READS = 500  # shows any arm that `_LEAST_SHARE` of the reads have, in a twentieth of a second
_HEAD = 150  # bases; a sequencing primer lies nearer to the cloning site than this
_WORD = 12  # bases: rare by chance, and mostly free of errors even at a Sanger read's poor start
_LEAST_READS, _LEAST_SHARE = 6, 0.05  # fewer may start alike by chance
_AGREEMENT = 0.7  # of reads on a base: above what an AT-rich genome gives by chance
_DISTINCT_SHARE = 0.6  # of reads, whose next word is theirs alone; errors make about 0.2 of an amplicon's so
_HEADS_PER_BODY = 3  # occurrences; a repeat has more in the reads' bodies than in their heads
_ONE_STRAND = 10  # reads on one strand for each on the other; a repeat is read from both
_FAR_BACK = 80  # bases; vector goes on alike, where the conserved stretches of a cloned gene family end
_SHORTEST, _LONGEST = 16, 24  # bases before the cloning site that are looked for
_BASES_PER_EDIT = 6  # at which a chance match of 24 bases comes once in 10,000 reads


def vector_arms(reads: Sequence[str]) -> list[str]:
    """The last bases of each arm of vector that a sample of reads starts with, or runs into."""
    bodies = " ".join(read[_HEAD:] for read in reads)
    near = _arms(reads, _HEAD, lambda word, leads: _HEADS_PER_BODY * bodies.count(word) <= len(leads))
    if not near:
        return []
    # With one sequencing primer no read starts in the far arm, so it shows only on the other strand.
    whole = " ".join(reads)

    def is_far_arm(word: str, leads: list[str]) -> bool:
        return _ONE_STRAND * whole.count(word) <= len(leads) and _are_alike_far_back(leads)

    turned = [reverse_complement(read.encode()).decode() for read in reads]
    return near + _arms(turned, max(map(len, reads)), is_far_arm)


def _arms(reads: Sequence[str], reach: int, is_vector: Callable[[str, list[str]], bool]) -> list[str]:
    """The shared bases, within `reach` of the reads' starts, after which each read goes its own way.

    `is_vector` is asked about their last word, and the reads up to it.
    """
    arms, least = [], max(_LEAST_READS, _LEAST_SHARE * len(reads))
    longer = Counter(
        read[at : at + _WORD + 1] for read in reads for at in range(min(reach, len(read) - 2 * _WORD))
    )
    counts, likeliest = Counter[str](), Counter[str]()
    for word, count in longer.items():
        counts[word[:-1]] += count
        likeliest[word[:-1]] = max(likeliest[word[:-1]], count)
    for word, count in counts.most_common():
        if count < least:
            break
        if likeliest[word] >= _AGREEMENT * count:
            continue
        ends = [(read, at + _WORD) for read in reads if (at := read.find(word, 0, reach + _WORD)) >= 0]
        following = Counter(read[end : end + _WORD] for read, end in ends)
        if len(ends) < least or list(following.values()).count(1) < _DISTINCT_SHARE * len(ends):
            continue
        if not is_vector(word, leads := [read[:end] for read, end in ends]):
            continue
        if len(arm := _shared_end(leads)) >= _SHORTEST:
            arms.append(arm)
        reads = [read for read in reads if word not in read]
    return arms


def _are_alike_far_back(leads: list[str]) -> bool:
    """Whether most texts that are long enough share a word well before their ends."""
    stretches = [lead[-_FAR_BACK - 2 * _WORD : -_FAR_BACK] for lead in leads if len(lead) > _FAR_BACK + _WORD]
    words = Counter(
        word for text in stretches for word in {text[at : at + _WORD] for at in range(len(text) - _WORD + 1)}
    )
    return max(words.values(), default=0) >= _AGREEMENT * len(stretches)


def cut_vector(reads: Packed, arms: list[str]) -> int:
    """Cut up to an arm near a read's start, and from one that a short insert runs into. Counts reads cut."""
    packed = Reads.of(arms).packed
    work = make_aligner(
        packed.words, reads.words, _LONGEST // _BASES_PER_EDIT, int(reads.lengths.max(initial=0))
    )
    return _cut_arms(work, packed, reads)


def _shared_end(texts: list[str]) -> str:
    shared = ""
    while len(shared) < _LONGEST:
        bases = Counter(text[-1 - len(shared)] for text in texts if len(text) > len(shared))
        if 2 * bases.total() < len(texts) or max(bases.values()) < _AGREEMENT * bases.total():
            break
        shared = bases.most_common(1)[0][0] + shared
    return shared


@routine
def _end_of(work: Aligner, arm: Piece, read: Piece, reach: int) -> int:
    """Where an arm that starts within `reach` bases ends in a read, or 0."""
    edits = arm.length // _BASES_PER_EDIT
    found = align(work, arm, read, edits, EITHER_END, max(0, min(reach, read.length - arm.length - edits)))
    return found.target_stop if found.edits != NOT_ALIGNED and found.query_stop == arm.length else 0


@kernel
def _cut_arms(work: Aligner, arms: Packed, reads: Packed) -> int:
    count = 0
    for row in range(len(reads.lengths)):
        read, left, right = vertex_piece(reads, 2 * row), 0, 0
        for number in range(len(arms.lengths)):
            arm = vertex_piece(arms, 2 * number)
            left = max(left, _end_of(work, arm, read, i64(_HEAD)))
            right = max(right, _end_of(work, arm, flipped(read), read.length))
        reads.starts[row] += left
        reads.lengths[row] = max(0, read.length - left - right)
        count += left + right > 0
    return count
