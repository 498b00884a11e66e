"""The seam between the framework and a strategy: what one is given, and what it returns."""

from __future__ import annotations

from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import warn


def warn_of_unused_long_reads(reads: Reads, reason: str) -> None:
    if reads.long is not None:
        files = ", ".join(file for library in reads.long.libraries for file in library.files)
        warn(f"the {len(reads.long):,} long reads{files and f' of {files}'} were not used: {reason}.")
