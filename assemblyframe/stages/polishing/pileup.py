"""Polishing by a vote of the reads that lie on each contig."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby, takewhile
from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.core.errors import UsageError
from assemblyframe.core.graph import Graph
from assemblyframe.core.polished import Polished, Variant
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import record
from assemblyframe.core.texts import Texts, offsets_of
from assemblyframe.mapping.contigs.placing import Placer, end_overlaps, linked_ends
from assemblyframe.mapping.contigs.target import BIN_SHIFT
from assemblyframe.native.jit import Array
from assemblyframe.stages.polishing.alleles import Alleles, look_again
from assemblyframe.stages.polishing.ends import DeadEnds
from assemblyframe.stages.polishing.repeats import find_repeats
from assemblyframe.stages.polishing.sites import find_sites, with_copies
from assemblyframe.stages.polishing.survey import survey
from assemblyframe.stages.polishing.tallies import ANCHORED
from assemblyframe.stages.polishing.verdicts import KEEP, variant_scores, winners

_LINK_MARGIN = 150


class _Site(NamedTuple):
    segment: int
    start: int
    stop: int
    text: bytes


@attrs.frozen(kw_only=True)
class Pileup:
    """Mends contigs, measures their read depth and finds variants, by piling the reads up on them.

    `min_fraction` is the smallest share of a site's reads that is reported as a variant. `error_rate` is
    the reads' substitution rate: None measures it, and 0 reports every disagreement.
    """

    min_fraction: float = 0.03
    error_rate: float | None = None

    def __attrs_post_init__(self) -> None:
        if not 0 < self.min_fraction <= 0.5:
            raise UsageError(f"min_fraction must be above 0 and at most 0.5, not {self.min_fraction}")
        if self.error_rate is not None and not 0 <= self.error_rate <= 0.5:
            raise UsageError(f"error_rate must be from 0 to 0.5, not {self.error_rate}")

    def polish(self, graph: Graph, reads: Reads) -> Polished:
        if graph.connectors.all() or len(reads) == 0:
            return Polished(graph)
        placer = Placer.of(graph, reads)
        surveyed = survey(placer)
        repeats, ends = find_repeats(placer, surveyed), DeadEnds.of(placer)
        starts, stops, rates = find_sites(
            placer, surveyed, repeats.remote, self.min_fraction, self.error_rate
        )
        alleles, end_fits = look_again(
            placer, surveyed, with_copies(placer, starts, stops), repeats.plain, ends
        )

        trims = np.zeros((len(graph), 2), np.int64)
        trims[placer.segments] = ends.trims(end_fits)
        sites = _sites(placer, starts, stops)
        chosen = winners(alleles, repeats.crowded[starts >> BIN_SHIFT])
        chosen[~_clear_of(sites, graph, trims + end_overlaps(graph))] = KEEP
        mends = {site: alleles.spell(chosen[site], reads) for site in np.flatnonzero(chosen != KEEP).tolist()}

        runs = np.array([_longest_run(site.text) for site in sites], np.int64)
        scores = variant_scores(alleles, runs, rates, self.min_fraction)
        # Next to a link, reads from the fork's other side still fit.
        margins = trims + (linked_ends(graph) & ~graph.circular[:, None]) * min(
            reads.typical_length, _LINK_MARGIN
        )
        scores *= _clear_of(sites, graph, margins)[alleles.examples["site"]]
        variants = tuple(_variants(sites, mends, trims, alleles, chosen, scores, reads))

        depths = graph.depths.copy()
        depths[placer.segments] = surveyed.depths
        sequences = _mended(
            graph.sequences, [sites[site]._replace(text=text) for site, text in mends.items()], trims
        )
        record(
            placed_reads=surveyed.placed_reads,
            error_rate=float(f"{rates.mismatch:.3g}"),
            reads_taken_as_exact=rates.exact,
            mended_sites=len(mends),
            trimmed_bases=trims.sum(),
            variants=len(variants),
        )
        return Polished(attrs.evolve(graph, sequences=sequences, depths=depths), variants)


def _sites(placer: Placer, starts: Array, stops: Array) -> list[_Site]:
    contigs, texts = placer.contigs_at(starts), placer.graph.sequences
    columns = placer.segments[contigs], starts - placer.starts[contigs], stops - placer.starts[contigs]
    return [
        _Site(segment, start, stop, texts.data[texts.offsets[segment] :][start:stop].tobytes().upper())
        for segment, start, stop in np.column_stack(columns).tolist()
    ]


def _clear_of(sites: list[_Site], graph: Graph, margins: Array) -> Array:
    """Whether each site lies outside the margins at its segment's [start, end]."""
    segments, starts, stops = np.array([site[:3] for site in sites], np.int64).reshape(-1, 3).T
    clear: Array = (starts >= margins[segments, 0]) & (
        stops <= graph.lengths[segments] - margins[segments, 1]
    )
    return clear


def _longest_run(text: bytes) -> int:
    return 0 if len(text) == 1 else max(len(list(run)) for _, run in groupby(text))


def _mended(texts: Texts, changes: list[_Site], trims: Array) -> Texts:
    lengths = texts.lengths
    for segment, side in np.argwhere(trims).tolist():
        start = side * (lengths[segment] - trims[segment, side])
        changes = [*changes, _Site(segment, start, start + trims[segment, side], b"")]
    pieces, copied = [], 0
    for segment, start, stop, text in sorted(changes):
        pieces += [texts.data[copied : texts.offsets[segment] + start], np.frombuffer(text, np.uint8)]
        copied = texts.offsets[segment] + stop
        lengths[segment] += len(text) - (stop - start)
    return Texts(np.concatenate([*pieces, texts.data[copied:]]), offsets_of(lengths)) if changes else texts


def _variants(
    sites: list[_Site],
    mends: dict[int, bytes],
    trims: Array,
    alleles: Alleles,
    chosen: Array,
    scores: Array,
    reads: Reads,
) -> Iterator[Variant]:
    """The sites at which some allele other than the polished contig's has a score."""
    site_of, counts = alleles.examples["site"], alleles.counts[:, ANCHORED].sum(axis=(1, 2))
    in_contig = np.where(
        chosen[site_of] == KEEP, alleles.examples["agrees"], chosen[site_of] == np.arange(len(counts))
    )
    depths, own = (
        np.bincount(site_of, part, len(sites)).astype(int) for part in (counts, counts * in_contig)
    )
    others: dict[int, list[int]] = {}
    for allele in np.flatnonzero((scores > 0) & ~in_contig).tolist():
        others.setdefault(int(site_of[allele]), []).append(allele)
    shifts = -trims[:, 0]
    for number in sorted(mends.keys() | others.keys()):
        site = sites[number]
        text = mends.get(number, site.text)
        if number in others:
            found = sorted(others[number], key=lambda allele: -counts[allele])
            skipped, texts = _shortest_form([text, *(alleles.spell(allele, reads) for allele in found)])
            position = int(site.start + shifts[site.segment] + skipped)
            allele_depths = (int(own[number]), *counts[found].tolist())
            yield Variant(
                site.segment, position, texts, allele_depths, int(depths[number]), float(scores[found].max())
            )
        shifts[site.segment] += len(text) - len(site.text)


def _shortest_form(texts: list[bytes]) -> tuple[int, tuple[str, ...]]:
    """Drop the bases that all alleles end with, then those they start with, leaving each at least one."""
    room = min(map(len, texts)) - 1
    tail = min(room, _shared_start([text[::-1] for text in texts]))
    head = min(room - tail, _shared_start(texts))
    return head, tuple(text[head : len(text) - tail].decode() for text in texts)


def _shared_start(texts: list[bytes]) -> int:
    return len(list(takewhile(lambda column: len(set(column)) == 1, zip(*texts, strict=False))))
