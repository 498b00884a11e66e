"""The second pass: what the reads spell at the doubtful sites, and how they meet the dead ends."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.core.parallel import each_in_threads
from assemblyframe.core.reads import Reads
from assemblyframe.core.spill import release_pages
from assemblyframe.core.texts import offsets_of
from assemblyframe.mapping.contigs.fits import FIT
from assemblyframe.mapping.contigs.placing import Placer
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import LETTERS, unpack_codes
from assemblyframe.stages.polishing.ends import DeadEnds
from assemblyframe.stages.polishing.survey import NO_REGION, Survey
from assemblyframe.stages.polishing.tallies import SIGHTING, Sites, sight

_COUNTS_SHAPE = (3, 2, 4)  # standing, strand, quality class
_READS_PER_TASK = 1 << 13
_SCANNED_BASES = 1 << 24


class Alleles(NamedTuple):
    """Each different spelling of each site."""

    examples: Array  # SIGHTING, the first of each
    counts: Array  # int32 [allele, standing, strand, quality class]

    def spell(self, allele: int, reads: Reads) -> bytes:
        example = self.examples[allele]
        codes = unpack_codes(reads.packed.words, int(example["first_base"]), int(example["length"]))
        return bytes(LETTERS[3 - codes[::-1] if example["strand"] else codes])


def look_again(
    placer: Placer, survey: Survey, sites: Sites, plain: Array, ends: DeadEnds
) -> tuple[Alleles, Array]:
    """The sites' alleles, and the fits of the reads near dead ends."""
    plain_before, words = offsets_of(plain), placer.target.seeds.sequences.words

    def inspect(chosen: Array) -> tuple[Alleles, Array]:
        laid = placer.lay(chosen)
        placed = laid.fits[laid.fits["copies"] > 0]
        room = np.searchsorted(sites.starts, placed["stop"]) - np.searchsorted(sites.starts, placed["start"])
        sightings = np.empty(room.sum(), SIGHTING)
        count = sight(words, placer.reads.packed, *laid, sites, plain_before, sightings)
        return _counted(sightings[:count]), ends.fits_near(placed)

    watched = np.concatenate([sites.starts, *ends.zones()])
    found, near_ends = [_counted(np.empty(0, SIGHTING))], [np.empty(0, FIT)]
    for alleles, fits in each_in_threads(inspect, _reads_over(placer, survey, watched)):
        found.append(alleles)
        near_ends.append(fits)
        if sum(len(part.examples) for part in found) > 4 * len(found[0].examples):
            found = [_summed(found)]
    return _summed(found), np.concatenate(near_ends, dtype=FIT)


def _reads_over(placer: Placer, survey: Survey, positions: Array) -> list[Array]:
    """Batches of the reads that may cover any of the positions, with their mates."""
    if len(positions) == 0:
        return []
    watched = np.append(np.unique(positions >> survey.region_shift), 2**40)
    regions = np.arange(NO_REGION + 1)
    # The shortest read that reaches a watched position from each region, gaps allowed for.
    distances = (watched[np.searchsorted(watched, regions)] - regions - 1) << survey.region_shift
    shortest = np.clip(distances * 0.9, 0, 2**30).astype(np.int32)
    shortest[NO_REGION] = 2**30
    batches = []
    for first, stop in placer.reads.blocks(_SCANNED_BASES):
        wanted = placer.reads.packed.lengths[first:stop] >= shortest[survey.regions[first:stop]]
        if placer.library_of(first).paired:
            wanted = np.repeat(wanted[::2] | wanted[1::2], 2)
        chosen = np.flatnonzero(wanted) + first
        release_pages()
        batches += [chosen[at : at + _READS_PER_TASK] for at in range(0, len(chosen), _READS_PER_TASK)]
    return batches


def _counted(sightings: Array) -> Alleles:
    _, firsts, alleles = np.unique(sightings["key"], return_index=True, return_inverse=True)
    counts = np.zeros((len(firsts), *_COUNTS_SHAPE), np.int32)
    cells = (alleles, sightings["standing"], sightings["strand"], sightings["quality"])
    np.add.at(counts.reshape(-1), np.ravel_multi_index(cells, counts.shape), np.int32(1))
    return Alleles(sightings[firsts], counts)


def _summed(parts: list[Alleles]) -> Alleles:
    examples = np.concatenate([part.examples for part in parts], dtype=SIGHTING)
    keys, firsts = np.unique(examples["key"], return_index=True)
    counts = np.zeros((len(keys), *_COUNTS_SHAPE), np.int32)
    for part in parts:
        counts[np.searchsorted(keys, part.examples["key"])] += part.counts
    return Alleles(examples[firsts], counts)
