"""Gives circles another start or strand, and moves what is known about their positions along."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import attrs
import numpy as np

from assemblyframe.core.graph import Graph
from assemblyframe.core.joins import Join
from assemblyframe.core.letters import reverse_complement
from assemblyframe.core.polished import Heterozygous, Variant
from assemblyframe.core.steps import record, warn
from assemblyframe.core.texts import Texts
from assemblyframe.stages.finishing.named_genes import Gene
from assemblyframe.stages.finishing.origins import started, starts_at_dnaa


class Turn(NamedTuple):
    """A circle is first flipped, if at all, and then starts at base `origin`."""

    flipped: bool
    origin: int
    size: int

    @classmethod
    def between(cls, old: bytes, new: bytes) -> Turn:
        if (origin := (old + old).find(new)) >= 0:
            return cls(False, origin, len(old))
        return cls(True, (2 * reverse_complement(old)).index(new), len(old))


def restarted(
    graph: Graph, variants: tuple[Variant, ...], genes: Sequence[Gene]
) -> tuple[Graph, tuple[Variant, ...]]:
    """Start a finished graph's circles anew: polishing may have mended the frames of their genes.

    Where no circle turns, the graph is the one given.
    """
    circles, turns, found = {}, {}, []
    for segment in np.flatnonzero(graph.circular).tolist():
        old = graph.sequences[segment]
        if genes or not starts_at_dnaa(old):
            new, gene = started(old, genes)
            found += [gene] if any(gene == wanted.name for wanted in genes) else []
            if new != old:
                circles[segment], turns[segment] = new, Turn.between(old, new)
    if found:
        record(start_genes=found)
    elif genes:
        warn("no closed circle has any of the genes to start at. Circles start as they do by default.")
    if not turns:
        return graph, variants
    sequences = Texts.of(circles.get(segment, text) for segment, text in enumerate(graph.sequences))
    moved = [variant for variant in variants if variant.segment not in turns]
    for segment, turn in turns.items():
        moved += _turned_variants([one for one in variants if one.segment == segment], turn, circles[segment])
    turned = attrs.evolve(graph, sequences=sequences, joins=turned_joins(graph.joins, turns))
    return turned, tuple(sorted(moved, key=lambda variant: (variant.segment, variant.position)))


def turned_joins(joins: Iterable[Join], turns: Mapping[int, Turn]) -> tuple[Join, ...]:
    def turned(join: Join) -> Join:
        flipped, origin, size = turns[join.segment]
        return (join.flipped(size) if flipped else join).rotated(origin, size)

    return tuple(sorted(turned(join) if join.segment in turns else join for join in joins))


def _turned_variants(variants: Sequence[Variant], turn: Turn, circle: bytes) -> list[Variant]:
    """On the new `circle`. One that the new cut runs through cannot be written as VCF, and goes."""
    pairs = [(old, _turned_variant(old, turn, circle)) for old in variants]
    pairs = [(old, new) for old, new in pairs if new.position + len(new.alleles[0]) <= turn.size]
    phase_sets: dict[int, int] = {}
    moved: list[Variant] = []
    for old, new in sorted(pairs, key=lambda pair: pair[1].position):
        if isinstance(old, Heterozygous):
            first = None if old.phase_set is None else phase_sets.setdefault(old.phase_set, new.position)
            new = Heterozygous.of(new, old.genotype, first)
        moved.append(new)
    return moved


def _turned_variant(variant: Variant, turn: Turn, circle: bytes) -> Variant:
    position, alleles = variant.position, variant.alleles
    if turn.flipped:
        position = turn.size - position - len(alleles[0])
        alleles = tuple(reverse_complement(allele.encode()).decode() for allele in alleles)
    position = (position - turn.origin) % turn.size
    # As VCF has it, an indel lies as far left as it can, and shares the base before it.
    while position and len({allele[-1] for allele in alleles}) == 1:
        alleles = tuple(allele[:-1] for allele in alleles)
        if not all(alleles):
            position -= 1
            alleles = tuple(chr(circle[position]) + allele for allele in alleles)
    return Variant(*variant)._replace(position=position, alleles=alleles)
