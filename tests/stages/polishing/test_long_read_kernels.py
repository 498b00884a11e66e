"""The kernels of polishing by long reads, each against a plain oracle."""

import functools
import itertools
import random

import numpy as np
import pytest
from dna import random_dna, reverse_complement
from long_dna import fragments, miscalled

from assemblyframe.core.reads import Reads
from assemblyframe.core.texts import Texts
from assemblyframe.mapping.chains.mapper import align_long_reads
from assemblyframe.native.alignment import DELETION, INSERTION, MISMATCH
from assemblyframe.native.jit import kernel
from assemblyframe.native.packed import LETTERS, unpack_codes
from assemblyframe.native.votes import COLUMNS, INSERTED, REMOVED
from assemblyframe.stages.polishing.long_reads import columns, model
from assemblyframe.stages.polishing.long_reads.rounds import Calls, Round, _Part, applied, moved


@pytest.fixture(scope="module")
def piled():
    """A round on a draft with errors, and each alignment's strand, start, and text for each base."""
    rng = random.Random(1)
    genome = random_dna(rng, 3000)
    texts = [miscalled(rng, text, 0.03) for text in fragments(rng, genome, 20, (600, 1500), circular=False)]
    draft, reads = miscalled(rng, genome, 0.01), Reads.of(texts)
    contigs = Texts.of([draft.encode()])
    aligned, rows = align_long_reads(contigs, reads, error_rate=0.03), []
    for row, read in enumerate(aligned.reads):
        text = reverse_complement(texts[read]) if aligned.strands[row] else texts[read]
        bases, spelled, inserted = iter(text[aligned.read_starts[row] :]), [], ""
        for run in aligned.runs[aligned.firsts[row] : aligned.lasts[row]].tolist():
            for _ in range(run >> 2):
                if run & 3 == INSERTION:
                    inserted += next(bases)
                else:
                    spelled.append((inserted, "" if run & 3 == DELETION else next(bases)))
                    inserted = ""
        rows.append((int(aligned.strands[row]), int(aligned.starts[row]), spelled))
    return Round(contigs, reads.packed, aligned, 3), genome, draft, rows


def test_columns_count_what_each_strand_has_in_place_of_the_draft(piled):
    round_, _, draft, rows = piled
    counts, depths = np.zeros((len(draft), 2, COLUMNS), int), np.zeros(len(draft), int)
    for strand, start, spelled in rows:
        for place, (inserted, base) in enumerate(spelled, start):
            depths[place] += 1
            if inserted:
                counts[place, strand, INSERTED + "ACGT".index(inserted[0])] += 1
            if base != draft[place]:
                counts[place, strand, "ACGT".index(base) if base else REMOVED] += 1
    window = round_._window(_Part(0, 0, len(draft)))[0]
    assert np.array_equal(window.counts[:-1, :, :COLUMNS], counts)
    assert np.array_equal(window.depths, depths)


def test_sites_hold_every_doubtful_column_and_what_each_read_has_there(piled):
    round_, _, draft, rows = piled
    window, bounds = round_._window(_Part(0, 0, len(draft)))[0], np.empty(2 * len(draft), np.int64)
    count = columns.find_sites(window, 3, bounds)
    bounds, votes = bounds[: 2 * count], window.counts[:-1, :, :COLUMNS].sum(axis=1).max(axis=1)
    doubtful = np.flatnonzero((votes > 1) & (5 * votes >= window.depths))
    assert len(doubtful) > 20
    assert (np.diff(bounds) >= 0).all()
    assert (np.searchsorted(bounds, doubtful, "right") % 2 == 1).all()

    sites = columns.Sites(
        bounds, np.empty((count, columns.MOST_READS, 4), np.int64), np.zeros(count, np.int64)
    )
    nexts = np.searchsorted(bounds[::2], round_.alignments.starts[window.rows], "right")
    columns.gather_pieces(round_.reads, round_.alignments, window, nexts, sites)
    for site, (start, stop) in enumerate(bounds.reshape(-1, 2).tolist()):
        found = {}
        for first, length, strand, row in sites.pieces[site, : sites.sizes[site]].tolist():
            text = LETTERS[unpack_codes(round_.reads.words, first, length)].tobytes().decode()
            found[row] = reverse_complement(text) if strand else text
        assert found == {
            row: "".join(itertools.chain(*spelled[start - first : stop - first]))
            for row, (_, first, spelled) in enumerate(rows)
            if first < start and stop <= first + len(spelled)
        }


@pytest.mark.parametrize("weigh", [False, True])
def test_a_round_gives_the_genome(piled, weigh):
    round_, genome, *_ = piled
    calls = round_.call(round_.learn() if weigh else None)[0]
    assert genome[50:-50] in applied(calls, round_.contigs)[0].decode()


@kernel
def _likelihood(errors, codes, contexts, read, rows):
    return model.likelihood(errors, codes, contexts, read, rows)


def summed_over_alignments(errors, codes, read):
    """Base i of the template has context i."""
    by_quality = errors.by_quality

    @functools.cache
    def rest(place, used, is_inserting):
        if place == len(codes):
            return float(used == len(read))
        rates, quality = errors.rates[place], read[min(used, len(read) - 1)] >> 2
        chance = rates[REMOVED] * by_quality[DELETION, quality] * rest(place + 1, used, False)
        if used < len(read):
            base = read[used] & 3
            called = rates[base] * (1 if base == codes[place] else by_quality[MISMATCH, quality])
            inserted = max(rates[INSERTED + base], errors.further / 4 * is_inserting)
            chance += called * rest(place + 1, used + 1, False)
            chance += inserted * by_quality[INSERTION, quality] * rest(place, used + 1, True)
        return chance

    return rest(0, 0, False)


@pytest.mark.parametrize("seed", range(10))
def test_a_likelihood_is_the_sum_over_all_alignments(seed):
    rng = np.random.default_rng(seed)
    codes = rng.integers(0, 4, rng.integers(3, 15), np.uint8)
    rates = rng.uniform(0.001, 0.03, (len(codes), COLUMNS)) + 0.8 * np.eye(4, COLUMNS)[codes]
    errors = model.ErrorModel(rates, rng.uniform(0.5, 2, (4, 4)), 0.2)
    read = np.repeat(codes, rng.choice([0, 1, 1, 1, 1, 2], len(codes)))
    read |= rng.integers(0, 4, len(read), np.uint8) << 2
    found = _likelihood(errors, codes, np.arange(len(codes)), read, np.empty(len(read) + 2))
    assert found == pytest.approx(summed_over_alignments(errors, codes.tolist(), read.tolist()), rel=1e-3)


def test_long_homopolymers_that_reads_miscount_by_several_bases_do_not_shrink():
    rng = random.Random(2)
    parts = [f"C{random_dna(rng, 100)}G" for _ in range(41)]
    genome, slips = ("A" * 16).join(parts), [-6, -4, -3, -2, -1, -1, 0, 0, 0, 0, 1, 1, 2, 3]
    texts = ["".join(part + "A" * (16 + rng.choice(slips)) for part in parts) for _ in range(40)]
    reads = Reads.of(reverse_complement(text) if number % 2 else text for number, text in enumerate(texts))
    contigs = Texts.of([genome.encode()])
    round_ = Round(contigs, reads.packed, align_long_reads(contigs, reads, error_rate=0.02), 3)
    growth = len(applied(round_.call(round_.learn())[0], contigs)[0]) - len(genome)
    assert -0.1 < growth / (len(parts) - 1) < 1


def test_calls_are_applied_and_positions_follow():
    rng = random.Random(3)
    text = random_dna(rng, 200)
    starts, news = np.arange(5, 200, 20), [random_dna(rng, rng.randrange(9)) for _ in range(10)]
    calls = Calls(starts, starts + 4, Texts.of(new.encode() for new in news), np.ones(10, bool))
    expected = text
    for start, new in zip(starts[::-1], news[::-1], strict=True):
        expected = expected[:start] + new + expected[start + 4 :]
    assert b"".join(applied(calls, Texts.of([text[:100].encode(), text[100:].encode()]))).decode() == expected
    kept = np.arange(10, 200, 20)
    assert [expected[at : at + 5] for at in moved(calls, kept)] == [text[at : at + 5] for at in kept]
