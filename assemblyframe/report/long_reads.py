"""The report's figures of a run of long reads."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from assemblyframe.report import charts
from assemblyframe.report.findings import Findings
from assemblyframe.report.wording import bases


def long_read_figures(found: Findings) -> Iterator[tuple[str, str, str]]:
    """The title, the SVG and the caption of each."""
    index, polish = found.series("index"), found.series("polish")
    if "read_lengths" in index:
        yield (
            "Read lengths",
            charts.histogram(
                np.array(index["read_lengths"]),
                np.array(index["read_length_bases"]),
                "read length, in bases",
                "bases",
            ),
            f"Half of the bases are in reads of {bases(found.parameters('index')['read_n50'])} or more. "
            "A repeat is crossed only by reads that are longer than it.",
        )
    if any(polish.get("read_accuracy_counts", ())):
        accuracy = 1 - found.parameters("polish")["error_rate"]
        yield (
            "Read accuracy",
            charts.histogram(
                100 * np.array(polish["read_accuracy"]),
                np.array(polish["read_accuracy_counts"]),
                "identity to the contigs, in %",
                "reads",
            ),
            f"On average, {accuracy:.1%} of the reads' bases agree with the contigs.",
        )
