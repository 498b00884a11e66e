"""Picks the recipe that suits the reads, and says why."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from assemblyframe.core.chains import LONGER_THAN_SANGER, are_long
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import record
from assemblyframe.native.packed import FAIR, unpack_codes

# Read lengths. Up to the first only fixed-cycle machines go; MiSeq goes to the second; Sanger is longer.
_SHORT, _ILLUMINA_LONGEST, _SANGER_SHORTEST = 160, 320, 500
_HANDFUL, _RUN = 20, 5000  # reads: fewer are a clone's or an amplicon's, and more are a machine's whole run
_FULL_LENGTH_SHARE = 0.15  # trimmed Illumina reads still pile up at the number of cycles
_NOISY = 0.08  # divergence between two reads; even the poor ends of Sanger reads stay under it
_POOR_SHARE = 0.3  # of bases; more in a handful of long reads marks them as noisy, and so no clones
_INDEL_SHARE, _NEGLIGIBLE_INDELS = 0.3, 0.0005  # of errors, and for each base: 454 and Ion Torrent pass both
_DEPTH_FOR_LAYOUT = 20  # thinner long reads leave gaps, and do better joining the contigs of short ones
_DEPTH_FOR_KMERS = 12  # below this, too many k-mers are seen only once, and overlaps do better
# From this depth, k-mers assemble reads with indels as well as overlaps do, in a third of the time.
_DEPTH_FOR_INDELS, _BASES_WORTH_SAVING = 20, 10_000_000


class Choice(NamedTuple):
    recipe: str
    reason: str


def choose_recipe(reads: Reads) -> Choice:
    choice = _choose_by_main_reads(reads)
    if choice.recipe != "isolate" or reads.long is None or not are_long(reads.long):
        return choice
    from assemblyframe.mapping.chains.profile import profile_long_reads

    if (depth := profile_long_reads(reads.long).depth) < _DEPTH_FOR_LAYOUT:
        return choice
    return Choice("long-first", f"{choice.reason}, and long reads at a depth of about {depth:.0f}")


def _choose_by_main_reads(reads: Reads) -> Choice:
    """Illumina reads show in their lengths. Only others have their errors and depth measured."""
    length = reads.typical_length
    if not length:
        return Choice("isolate", "the reads are empty")
    if len(reads) >= _HANDFUL and _from_fixed_cycles(reads, length):
        return Choice(
            "isolate", f"short {'paired' if _mostly_paired(reads) else 'single'} reads of {length} bases"
        )

    from assemblyframe.mapping.reads.error_profile import profile_errors

    if are_long(reads) or (length > LONGER_THAN_SANGER and _poor_share(reads) > _POOR_SHARE):
        return Choice("long", f"long reads alone, of about {length:,} bases")

    profile = profile_errors(reads)
    error_rate = profile.divergence / 2
    record(
        error_rate=round(error_rate, 4),
        indel_share=round(profile.indel_share, 2),
        depth=round(profile.depth + 1),
    )
    described = f"reads of {length:,} bases"
    if len(reads) < _HANDFUL:
        return Choice("sanger", f"only {len(reads)} {described}")
    if length >= _SANGER_SHORTEST and profile.divergence > _NOISY:
        return Choice("long", f"{described} with {error_rate:.0%} errors, like Nanopore's")
    if profile.indel_share >= _INDEL_SHARE and error_rate * profile.indel_share > _NEGLIGIBLE_INDELS:
        described += f" with {error_rate:.1%} errors, {profile.indel_share:.0%} of them indels"
        if profile.depth >= _DEPTH_FOR_INDELS and reads.bases >= _BASES_WORTH_SAVING:
            return Choice("isolate", f"a large run of {described}, deep enough for k-mers")
        return Choice("sanger", described)
    if profile.depth < _DEPTH_FOR_KMERS or (length >= _SANGER_SHORTEST and len(reads) < _RUN):
        return Choice("sanger", f"{len(reads):,} {described}, at a depth of about {profile.depth + 1:.0f}")
    return Choice("isolate", f"{described} with few indels, at a depth of about {profile.depth + 1:.0f}")


def _mostly_paired(reads: Reads) -> bool:
    return 4 * reads.pairs > len(reads)


def _from_fixed_cycles(reads: Reads, length: int) -> bool:
    if length <= _SHORT:
        return True
    if length > (_ILLUMINA_LONGEST if len(reads) < _RUN else _SANGER_SHORTEST + 1):
        return False
    sample = reads.packed.lengths[:: len(reads) // 5000 | 1]
    return _mostly_paired(reads) or bool(np.mean(sample >= sample.max() - 2) >= _FULL_LENGTH_SHARE)


def _poor_share(reads: Reads) -> float:
    _, quality, starts, lengths = reads.packed
    sample = range(0, len(reads), len(reads) // 200 | 1)
    classes = np.concatenate(
        [unpack_codes(quality, int(starts[read]), int(lengths[read])) for read in sample]
    )
    return np.count_nonzero(classes < FAIR) / max(len(classes), 1)
