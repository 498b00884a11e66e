"""Says when long reads are too few or too noisy for a good assembly."""

from __future__ import annotations

from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import warn
from assemblyframe.errors import InputError
from assemblyframe.mapping.chains.profile import LongProfile

_THIN = 12  # below this depth, a bacterium seldom closes
_NOISY = 0.04  # above this error rate, some errors are the same in most reads


def judge_reads(reads: Reads, profile: LongProfile) -> None:
    if not profile.depth:
        files = ", ".join(file for library in reads.libraries for file in library.files)
        raise InputError(
            f"{files + ': ' if files else ''}no overlap was found among the {len(reads):,} long reads. "
            "Either their depth is too low, or over a fifth of their bases are wrong. "
            "Sequence more, or call the bases again with a more accurate model."
        )
    if profile.depth < _THIN:
        warn(
            f"the long reads have a low depth, about {profile.depth:.0f}x, so expect gaps and wrong bases. "
            "30x or more gives a whole genome."
        )
    if profile.error_rate > _NOISY:
        warn(
            f"the long reads are noisy, with about {profile.error_rate:.0%} errors, so some wrong bases will "
            "remain, mostly in homopolymers. Short reads given beside them would mend those."
        )
