"""Calls each doubtful site: by the reads' vote, or by the candidate that makes the reads most likely."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from assemblyframe.native.alignment import Piece, position_in
from assemblyframe.native.bits import mix
from assemblyframe.native.jit import Array, i64, inline, kernel, routine, u64
from assemblyframe.native.packed import BASES_PER_WORD, Packed, base_at, first_bases, strand_window
from assemblyframe.native.votes import COLUMNS, INSERTED, REMOVED
from assemblyframe.stages.polishing.long_reads.columns import MOST_READS, Sites, Window, is_proposed, votes_at
from assemblyframe.stages.polishing.long_reads.model import FLANK, ErrorModel, fill_contexts, likelihood

LONGEST_TEXT = 4096  # a site that grows by more does so over several rounds
_LONGEST_WEIGHED = 200  # bases; beyond it a likelihood costs too much, and may underflow
_MOST_SAY = 9.0  # log odds; a read that seems surer is more likely misplaced
_CLEAR_SAY = 2.0  # log odds from which a read counts for an allele
_GROUPS_TRIED = 3
_GARBLED, _SHORTEST_GARBLED = 0.42, 30  # differences for each base; unrelated sequence has about 0.5
_PLAIN_SHARE, _RIVAL_SHARE = 0.6, 0.2  # of the reads, that spell the commonest text and the next one
_CHAMPION, _CHALLENGER = 0, 1
# `texts[first:first + size]` is the call, and the `other_size` codes after it are the second allele.
# `exact` reads spell the call, which likelihoods reached by so many `changes`.
CALL = np.dtype(
    [(name, np.int32) for name in ("first", "size", "other_size", "exact", "changes", "other_odds")],
)
NO_ALLELE = -1


class Caller(NamedTuple):
    """Working memory for one thread."""

    texts: Array  # uint8 [champion or challenger, base]
    sizes: Array
    scores: Array  # [champion or challenger, slot], log likelihoods
    keys: Array  # uint64, a hash of each read's text
    copies: Array  # at the first read with each text, how many have it
    bases: Array  # uint8 [slot, base] in the read's own direction, `class << 2 | code`
    templates: Array  # uint8 [strand, base], with flanks
    contexts: Array
    row: Array

    @classmethod
    def with_room(cls) -> Caller:
        template = (2, _LONGEST_WEIGHED + 2 * FLANK)
        return cls(
            np.empty((2, LONGEST_TEXT), np.uint8),
            np.zeros(2, np.int64),
            np.empty((2, MOST_READS)),
            np.empty(MOST_READS, np.uint64),
            np.empty(MOST_READS, np.int64),
            np.empty((MOST_READS, _LONGEST_WEIGHED), np.uint8),
            np.empty(template, np.uint8),
            np.zeros(template, np.int64),
            np.empty(_LONGEST_WEIGHED + 2),
        )


class _Site(NamedTuple):
    start: int
    stop: int
    pieces: Array


@inline
def _piece(site: _Site, slot: int) -> Piece:
    return Piece(site.pieces[slot, 0], site.pieces[slot, 1], site.pieces[slot, 2])


@routine
def _group_reads(reads: Packed, site: _Site, work: Caller) -> None:
    for slot in range(len(site.pieces)):
        text = _piece(site, slot)
        key = u64(text.length)
        for offset in range(0, text.length, BASES_PER_WORD):
            bases = strand_window(reads.words, text.start, text.length, text.strand, offset)
            key = mix(key) ^ bases & first_bases(text.length - offset)
        work.keys[slot], work.copies[slot], first = key, 0, 0
        while work.keys[first] != key:
            first += 1
        work.copies[first] += 1


@inline
def _take_commonest(work: Caller, count: int) -> tuple[int, int]:
    """The first read of the largest group that is left, and the group's size."""
    slot = 0
    for other in range(count):
        if work.copies[other] > work.copies[slot]:
            slot = other
    copies, work.copies[slot] = work.copies[slot], 0
    return slot, copies


@routine
def _spell_read(reads: Packed, text: Piece, work: Caller, side: int) -> None:
    work.sizes[side] = min(text.length, LONGEST_TEXT)
    for offset in range(work.sizes[side]):
        work.texts[side, offset] = base_at(reads.words, position_in(text, offset)) ^ 3 * text.strand


@routine
def _spell_vote(window: Window, site: _Site, work: Caller) -> None:
    """Make the champion what most reads have in each column."""
    size = 0
    for place in range(site.start, site.stop):
        inserted, commonest = 0, 0
        for base in range(4):
            inserted += votes_at(window, place, INSERTED + base)
            if votes_at(window, place, INSERTED + base) > votes_at(window, place, INSERTED + commonest):
                commonest = base
        if 2 * inserted > window.depths[place]:
            work.texts[_CHAMPION, size] = commonest
            size += 1
        chosen, most = i64(window.codes[place]), i64(window.depths[place])
        for column in range(INSERTED):
            most -= votes_at(window, place, column)
        for column in range(INSERTED):
            if votes_at(window, place, column) > most:
                chosen, most = column, votes_at(window, place, column)
        if chosen != REMOVED:
            work.texts[_CHAMPION, size] = chosen
            size += 1
    work.sizes[_CHAMPION] = size


@inline
def _is_garbled(window: Window, site: _Site) -> bool:
    """Whether the reads are so unlike the contig that their columns mean nothing. The best is a new start."""
    differences = depths = 0
    for place in range(site.start, site.stop):
        depths += window.depths[place]
        for column in range(COLUMNS):
            differences += votes_at(window, place, column)
    return site.stop - site.start >= _SHORTEST_GARBLED and differences > _GARBLED * depths


@inline
def _median_read(site: _Site) -> int:
    for slot in range(len(site.pieces)):
        shorter = 0
        for other in range(len(site.pieces)):
            shorter += (site.pieces[other, 1], other) < (site.pieces[slot, 1], slot)
        if shorter == len(site.pieces) // 2:
            return slot
    return 0


@routine
def _score(model: ErrorModel, window: Window, site: _Site, work: Caller, side: int) -> None:
    size, templates = work.sizes[side], work.templates
    whole = size + 2 * FLANK
    for index in range(FLANK):
        templates[0, index] = window.codes[max(0, site.start - FLANK + index)]
        templates[0, size + FLANK + index] = window.codes[min(site.stop + index, len(window.codes) - 1)]
    for index in range(size):
        templates[0, FLANK + index] = work.texts[side, index]
    for index in range(whole):
        templates[1, index] = templates[0, whole - 1 - index] ^ 3
    for strand in range(2):
        fill_contexts(templates[strand], whole, work.contexts[strand])
    for slot in range(len(site.pieces)):
        text, chance = _piece(site, slot), 0.0
        if 0 < text.length <= _LONGEST_WEIGHED:
            codes, contexts = templates[text.strand, FLANK : FLANK + size], work.contexts[text.strand, FLANK:]
            chance = likelihood(model, codes, contexts, work.bases[slot, : text.length], work.row)
        work.scores[side, slot] = math.log(chance + 1e-300)


@inline
def _say(work: Caller, slot: int) -> float:
    """A read's log odds for the challenger."""
    return float(
        min(_MOST_SAY, max(-_MOST_SAY, work.scores[_CHALLENGER, slot] - work.scores[_CHAMPION, slot]))
    )


@inline
def _is_new(work: Caller) -> bool:
    differs = work.sizes[_CHALLENGER] != work.sizes[_CHAMPION]
    for index in range(work.sizes[_CHALLENGER]):
        differs |= work.texts[_CHALLENGER, index] != work.texts[_CHAMPION, index]
    return bool(differs and work.sizes[_CHALLENGER] <= _LONGEST_WEIGHED)


@routine
def _challenge(model: ErrorModel, window: Window, site: _Site, work: Caller) -> bool:
    """The challenger becomes the champion if it makes the reads likelier."""
    if not _is_new(work):
        return False
    _score(model, window, site, work, i64(_CHALLENGER))
    odds = 0.0
    for slot in range(len(site.pieces)):
        odds += _say(work, slot)
    if odds > 0:
        work.sizes[_CHAMPION] = work.sizes[_CHALLENGER]
        for index in range(work.sizes[_CHAMPION]):
            work.texts[_CHAMPION, index] = work.texts[_CHALLENGER, index]
        for slot in range(len(site.pieces)):
            work.scores[_CHAMPION, slot] = work.scores[_CHALLENGER, slot]
    return odds > 0


@inline
def _edit_champion(work: Caller, offset: int, column: int) -> None:
    """Make the challenger the champion with the change that a column of the vote stands for."""
    texts, size = work.texts, 0
    for index in range(work.sizes[_CHAMPION]):
        if index == offset and column != REMOVED:
            texts[_CHALLENGER, size] = column % INSERTED
            size += 1
        if index != offset or column >= INSERTED:
            texts[_CHALLENGER, size] = texts[_CHAMPION, index]
            size += 1
    work.sizes[_CHALLENGER] = size


@routine
def _weigh(reads: Packed, model: ErrorModel, window: Window, site: _Site, work: Caller) -> int:
    """Try each change that reads propose, and then their commonest texts. Returns how many were taken."""
    changes = 0
    for slot in range(len(site.pieces)):
        text = _piece(site, slot)
        for offset in range(min(text.length, _LONGEST_WEIGHED)):
            at = text.start + offset
            work.bases[slot, offset] = base_at(reads.quality, at) << 2 | base_at(reads.words, at)
    work.sizes[_CHAMPION] = site.stop - site.start
    for place in range(site.start, site.stop):
        work.texts[_CHAMPION, place - site.start] = window.codes[place]
    _score(model, window, site, work, i64(_CHAMPION))
    # From the right, so that a change moves no place that is still to be tried.
    for place in range(site.stop - 1, site.start - 1, -1):
        for column in range(COLUMNS):
            if is_proposed(window, place, column):
                _edit_champion(work, place - site.start, column)
                changes += _challenge(model, window, site, work)
    _group_reads(reads, site, work)
    for _ in range(_GROUPS_TRIED):
        slot, copies = _take_commonest(work, len(site.pieces))
        if copies > 1:
            _spell_read(reads, _piece(site, slot), work, i64(_CHALLENGER))
            changes += _challenge(model, window, site, work)
    return changes


@routine
def _find_allele(
    reads: Packed, model: ErrorModel, window: Window, site: _Site, work: Caller, alleles: Array
) -> tuple[int, float]:
    """How many reads spell the champion, and the log odds that half are of another allele: the challenger."""
    _group_reads(reads, site, work)
    exact, other = 0, -1
    for _ in range(_GROUPS_TRIED):
        slot, copies = _take_commonest(work, len(site.pieces))
        _spell_read(reads, _piece(site, slot), work, i64(_CHALLENGER))
        if not _is_new(work):
            exact = max(exact, copies)
        elif other < 0 and copies > 1 and copies >= _RIVAL_SHARE / 2 * len(site.pieces):
            other = slot
    if other < 0:
        return exact, 0.0
    _spell_read(reads, _piece(site, other), work, i64(_CHALLENGER))
    _score(model, window, site, work, i64(_CHALLENGER))
    forward = backward = 0.0
    for slot in range(len(site.pieces)):
        say = _say(work, slot)
        alleles[slot] = NO_ALLELE if abs(say) < _CLEAR_SAY else say > 0
        if site.pieces[slot, 2]:
            backward += math.log((1 + math.exp(say)) / 2)
        else:
            forward += math.log((1 + math.exp(say)) / 2)
    # What one strand alone shows is a systematic error.
    return exact, forward + backward if min(forward, backward) > 0 else 0.0


@kernel
def call_sites(
    reads: Packed,
    model: ErrorModel,
    window: Window,
    sites: Sites,
    weigh: bool,
    work: Caller,
    out: tuple[Array, Array, Array],
) -> None:
    """Fill `out`: a `CALL` for each site, the texts, and each read's allele by site and slot."""
    calls, texts, alleles = out
    used = 0
    for index in range(len(calls)):
        count = sites.sizes[index]
        site = _Site(sites.bounds[2 * index], sites.bounds[2 * index + 1], sites.pieces[index, :count])
        exact, changes, odds = 0, 0, 0.0
        _spell_vote(window, site, work)
        if count:
            _group_reads(reads, site, work)
            slot, exact = _take_commonest(work, count)
            rival, size = _take_commonest(work, count)[1], site.stop - site.start
            if exact > 1 and exact >= _PLAIN_SHARE * count and (rival < _RIVAL_SHARE * count or not weigh):
                _spell_read(reads, _piece(site, slot), work, i64(_CHAMPION))
            else:
                # Noisy reads scatter a long indel over many columns, but their lengths show it.
                median = _piece(site, _median_read(site))
                if abs(median.length - work.sizes[_CHAMPION]) > 3 + size // 4:
                    _spell_read(reads, median, work, i64(_CHAMPION))
                elif _is_garbled(window, site):
                    _spell_read(reads, _piece(site, 0), work, i64(_CHAMPION))
                elif weigh and size <= _LONGEST_WEIGHED:
                    changes = _weigh(reads, model, window, site, work)
                    exact, odds = _find_allele(reads, model, window, site, work, alleles[index])
        call = calls[index]
        call["changes"] = changes
        call["first"], call["size"], call["exact"] = used, work.sizes[_CHAMPION], exact
        call["other_size"], call["other_odds"] = work.sizes[_CHALLENGER] if odds > 0 else 0, odds
        for side in range(2 if odds > 0 else 1):
            for offset in range(work.sizes[side]):
                texts[used] = work.texts[side, offset]
                used += 1
