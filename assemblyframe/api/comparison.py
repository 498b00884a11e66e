"""Contigs scored against a known genome."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Protocol

import attrs

from assemblyframe.api.lookup import letters_of
from assemblyframe.api.read import name_of_item
from assemblyframe.api.summarised import Summarised
from assemblyframe.checking.reference import Aligned, Scores, score_contigs
from assemblyframe.errors import UsageError
from assemblyframe.formats.atomic import PathLike
from assemblyframe.formats.reads.loading import nucleotides
from assemblyframe.report.tables import data_frame_of_rows

if TYPE_CHECKING:
    from assemblyframe.report.picture import Picture

Reference = PathLike | Mapping[str, Any] | Iterable[Any]
_BASES = re.compile("[ACGTNacgtn]+")


class Named(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def sequence(self) -> str: ...


@attrs.frozen(repr=False)
class Comparison(Scores, Summarised):
    """How well contigs match a reference, by QUAST's definitions. Contigs under 500 bases are left out."""

    def to_pandas(self) -> Any:
        """A `DataFrame` of the alignments: `begin` to `end` of a contig is `start` to `stop` there."""
        return data_frame_of_rows(Aligned._fields, self.alignments)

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
    is_bases = isinstance(reference, str) and _BASES.fullmatch(reference) and not os.path.exists(reference)
    if isinstance(reference, str | os.PathLike) and not is_bases:
        from assemblyframe.formats.reference import read_reference

        return read_reference(reference)
    named = {}
    for number, (name, item) in enumerate(_by_name(reference).items(), 1):
        if (letters := letters_of(item)) is None:
            raise UsageError(f"a reference is a FASTA file or sequences, not {type(item).__name__}.")
        if letters:
            named[str(name)] = nucleotides(letters, number)
    if not named:
        raise UsageError("the reference holds no sequence. Give a FASTA file, or the sequences themselves.")
    return named


def _by_name(sequences: object) -> Mapping[str, Any]:
    """Records and contigs keep their names, if those tell them apart."""
    if isinstance(sequences, Mapping):
        return sequences
    items = (
        list(sequences) if isinstance(sequences, Iterable) and letters_of(sequences) is None else [sequences]
    )
    names = [name_of_item(item) for item in items]
    if not all(names) or len(set(names)) < len(names):
        names = [f"sequence_{number}" for number in range(1, len(items) + 1)]
    return dict(zip(names, items, strict=True))
