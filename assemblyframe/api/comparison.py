"""Contigs scored against a known genome."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Protocol

import attrs

from assemblyframe.api.summarised import Summarised
from assemblyframe.checking.reference import Scores, score_contigs
from assemblyframe.errors import UsageError
from assemblyframe.formats.atomic import PathLike
from assemblyframe.formats.reads.loading import nucleotides

if TYPE_CHECKING:
    from assemblyframe.report.picture import Picture

Reference = PathLike | Mapping[str, str] | Iterable[str]
_BASES = re.compile("[ACGTNacgtn]+")


class Named(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def sequence(self) -> str: ...


@attrs.frozen(repr=False)
class Comparison(Scores, Summarised):
    """How well contigs match a reference, by QUAST's definitions. Contigs under 500 bases are left out."""

    def plot(self) -> Picture:
        """A dot plot. A correct assembly is one diagonal, and red lines mark the misassemblies."""
        from assemblyframe.report.dot_plot import draw_dot_plot

        return draw_dot_plot(self)

    def _facts(self) -> dict[str, str]:
        return {
            "auNGA": f"{self.aunga:,.0f}",
            "genome fraction": f"{self.genome_fraction:.2%}",
            "misassemblies": f"{self.misassemblies:,}",
            "errors per 100 kb": f"{self.errors_per_100kb:.2f}",
            "duplication": f"{self.duplication:.3f}",
            "unaligned bases": f"{self.unaligned:,}",
        }


def compare(contigs: Iterable[Named], reference: Reference) -> Comparison:
    """`reference` is a FASTA file, a sequence, a list of them, or a mapping from names to sequences."""
    scores = score_contigs({contig.name: contig.sequence for contig in contigs}, sequences_of(reference))
    return Comparison(**attrs.asdict(scores, recurse=False))


def sequences_of(reference: Reference) -> dict[str, str]:
    if isinstance(reference, str) and _BASES.fullmatch(reference) and not os.path.exists(reference):
        reference = [reference]
    if isinstance(reference, str | os.PathLike):
        from assemblyframe.formats.reference import read_reference

        return read_reference(reference)
    if not isinstance(reference, Mapping):
        reference = {f"sequence_{number}": text for number, text in enumerate(reference, 1)}
    named = {
        name: nucleotides(text, number) for number, (name, text) in enumerate(reference.items(), 1) if text
    }
    if not named:
        raise UsageError("the reference holds no sequence. Give a FASTA file, or the sequences themselves.")
    return named
