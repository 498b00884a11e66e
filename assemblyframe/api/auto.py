"""Picks the recipe that suits the reads, and says why."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import record, warn
from assemblyframe.errors import InputError
from assemblyframe.native.packed import FAIR, FAIR_FROM_PHRED, unpack_codes

if TYPE_CHECKING:
    from assemblyframe.mapping.reads.error_profile import ErrorProfile

# Read lengths. Up to the first only fixed-cycle machines go; MiSeq goes to the second; Sanger spans the rest.
_SHORT, _ILLUMINA_LONGEST, _SANGER_SHORTEST, _SANGER_LONGEST = 160, 320, 500, 1500
_HANDFUL, _RUN = 20, 5000  # reads: fewer are a clone's or an amplicon's, and more are a machine's whole run
_FULL_LENGTH_SHARE = 0.15  # trimmed Illumina reads still pile up at the number of cycles
_FEWEST_MATCHES = 20  # alignments; fewer give no error rate to refuse reads by
# Divergence between two reads: Sanger's poor ends stay under the first, HiFi reads under the second.
_NOISY, _NOISY_IF_LONG = 0.08, 0.03
_POOR_SHARE = 0.3  # of bases; more in long reads that do not align marks them as noisy
_INDEL_SHARE, _NEGLIGIBLE_INDELS = 0.3, 0.0005  # of errors, and for each base: 454 and Ion Torrent pass both
_DEPTH_FOR_KMERS = 12  # below this, too many k-mers are seen only once, and overlaps do better
# From this depth, k-mers assemble reads with indels as well as overlaps do, in a third of the time.
_DEPTH_FOR_INDELS, _BASES_WORTH_SAVING = 20, 10_000_000
_LONG_READ_TOOLS = "Use a long-read assembler, such as Flye or Raven"


class Choice(NamedTuple):
    recipe: str
    reason: str


def choose_recipe(reads: Reads) -> Choice:
    """Illumina reads show in their lengths. Only others have their errors and depth measured."""
    length = reads.typical_length
    if not length:
        return Choice("isolate", "the reads are empty")
    if len(reads) >= _HANDFUL and _from_fixed_cycles(reads, length):
        return Choice(
            "isolate", f"short {'paired' if _mostly_paired(reads) else 'single'} reads of {length} bases"
        )

    from assemblyframe.mapping.reads.error_profile import profile_errors

    profile = profile_errors(reads)
    error_rate = profile.divergence / 2
    record(
        error_rate=round(error_rate, 4),
        indel_share=round(profile.indel_share, 2),
        depth=round(profile.depth + 1),
    )
    _refuse_noisy_long_reads(reads, length, profile)
    described = f"reads of {length:,} bases"
    if len(reads) < _HANDFUL:
        return Choice("sanger", f"only {len(reads)} {described}")
    if length > _SANGER_LONGEST:
        if len(reads) >= _RUN:
            warn(f"these look like accurate long reads. {_LONG_READ_TOOLS}, to get further through repeats.")
        return Choice("sanger", f"long, accurate {described}")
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


def _refuse_noisy_long_reads(reads: Reads, length: int, profile: ErrorProfile) -> None:
    long = length > _SANGER_LONGEST
    if length >= _SANGER_SHORTEST and profile.matches >= _FEWEST_MATCHES:
        if profile.divergence <= (_NOISY_IF_LONG if long else _NOISY):
            return
        evidence = f"at least {profile.divergence / 2:.1%} errors"
    elif long and (poor := _poor_share(reads)) > _POOR_SHARE:
        evidence = f"{poor:.0%} of their bases below quality {FAIR_FROM_PHRED}"
    else:
        return
    files = ", ".join(file for library in reads.libraries for file in library.files)
    raise InputError(
        f"{files + ': ' if files else ''}the reads are about {length:,} bases long with {evidence}, "
        f"like Nanopore or PacBio CLR reads, which assemblyframe does not assemble alone. "
        f"{_LONG_READ_TOOLS}, or give short reads too. "
        "If they are Sanger reads after all, choose the recipe sanger."
    )


def _poor_share(reads: Reads) -> float:
    _, quality, starts, lengths = reads.packed
    sample = range(0, len(reads), len(reads) // 200 | 1)
    classes = np.concatenate(
        [unpack_codes(quality, int(starts[read]), int(lengths[read])) for read in sample]
    )
    return np.count_nonzero(classes < FAIR) / max(len(classes), 1)
