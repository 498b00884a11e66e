"""The trusted k-mers of a read set."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import attrs

from assemblyframe import strategies
from assemblyframe.api.assembly_graph import AssemblyGraph
from assemblyframe.api.lookup import query_of
from assemblyframe.api.seam.calls import blaming, is_built_in
from assemblyframe.api.seam.graphs import checked_graph
from assemblyframe.api.summarised import Summarised
from assemblyframe.core.graph import Graph
from assemblyframe.core.letters import reverse_complement
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import Step, record, recording
from assemblyframe.errors import UsageError
from assemblyframe.native.packed import pack_letters

if TYPE_CHECKING:
    from assemblyframe.mapping.word_index import WordIndex
    from assemblyframe.report.picture import Picture
    from assemblyframe.strategies import Sketch


@attrs.frozen(eq=False, repr=False)
class DeBruijnSketch(Summarised):
    """A de Bruijn graph, held as the set of its trusted k-mers."""

    columns: Sketch
    reads: Reads
    steps: tuple[Step, ...] = ()

    @property
    def k(self) -> int:
        return self.columns.k

    def unitigs(self) -> AssemblyGraph:
        """Join each unbranched run of k-mers into one segment."""
        with recording("unitigs") as notes, blaming(type(self.columns).__name__, "unitigs"):
            graph = checked_graph(self.columns, None, self.columns.unitigs())
            if not is_built_in(self.columns):
                of_kmers = set(graph.links.overlaps.tolist()) == {self.k - 1}
                k = graph.k or (int(self.k) if of_kmers else 0)
                graph = attrs.evolve(graph, k=k, read_length=self.reads.typical_length)
            record(segments=len(graph))
        return AssemblyGraph(graph, (*self.steps, notes.step()), reads=self.reads)

    def __len__(self) -> int:
        return int((self._graph.lengths - self.k + 1).clip(0).sum())

    def __iter__(self) -> Iterator[str]:
        """Each trusted k-mer once, on the strand that comes first in the alphabet."""
        for forward in self._graph.sequences:
            backward, k = reverse_complement(forward), self.k
            for start in range(len(forward) - k + 1):
                stop = len(forward) - start
                yield min(forward[start : start + k], backward[stop - k : stop]).decode()

    def __contains__(self, kmer: object) -> bool:
        """Whether the k-mer is trusted, on either strand."""
        return len(self._trusted.occurrences(self._checked(kmer))) > 0

    def __getitem__(self, kmer: str) -> int:
        """The k-mer's `count`."""
        return self.count(kmer)

    def count(self, kmer: str) -> int:
        """How often the reads hold a k-mer, on either strand, whether it is trusted or not."""
        text = self._checked(kmer)
        return 0 if text.strip(b"ACGT") else len(self._read_words.occurrences(text))

    def neighbours(self, kmer: str) -> list[str]:
        """The trusted k-mers that overlap this one by k - 1: those before it, then those after."""
        text = self._checked(kmer).decode()
        candidates = [base + text[:-1] for base in "ACGT"] + [text[1:] + base for base in "ACGT"]
        return [other for other in candidates if other in self]

    def to_pandas(self) -> Any:
        """The spectrum: how many `kmers` were read `count` times. The last row holds all higher counts."""
        from assemblyframe.report.tables import data_frame

        return data_frame({"count": range(1, len(self._spectrum)), "kmers": self._spectrum[1:]})

    def plot(self) -> Picture:
        """The spectrum, with the cut-off under which k-mers are taken for errors."""
        from assemblyframe.report.object_pictures import draw_spectrum

        return draw_spectrum(self._spectrum, self.k, getattr(self.columns, "cutoff", None))

    def _checked(self, kmer: object) -> bytes:
        text = query_of(kmer)
        if len(text) != self.k:
            raise UsageError(f"this sketch holds k-mers of {self.k} bases, not of {len(text):,}.")
        return text

    @functools.cached_property
    def _graph(self) -> Graph:
        return self.columns.unitigs()

    @functools.cached_property
    def _trusted(self) -> WordIndex:
        from assemblyframe.mapping.word_index import WordIndex

        return WordIndex.of(pack_letters(self._graph.sequences.data, self._graph.sequences.offsets), self.k)

    @functools.cached_property
    def _read_words(self) -> WordIndex:
        from assemblyframe.mapping.word_index import WordIndex

        return WordIndex.of(self.reads.packed, self.k)

    @functools.cached_property
    def _spectrum(self) -> list[int]:
        """As the strategy recorded it. For one that records none, the k-mers are counted now."""
        recorded = [step.series for step in self.steps if step.stage == "sketch"]
        if recorded and "spectrum" in recorded[-1]:
            return list(recorded[-1]["spectrum"])
        with recording("spectrum") as notes:
            strategies.Counted().sketch(self.reads, int(self.k))
        return list(notes.series["spectrum"])

    def _facts(self) -> dict[str, str]:
        found = self.steps[-1].parameters if self.steps else {}
        return {"k": str(self.k)} | {name.replace("_", " "): str(value) for name, value in found.items()}
