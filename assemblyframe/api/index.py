"""Reads made ready for finding overlaps."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from assemblyframe import strategies
from assemblyframe.api.lookup import Match, Names, is_sequence, matches, position, query_of
from assemblyframe.api.overlap_graph import OverlapGraph
from assemblyframe.api.read import Read, each_read, has_name, names_of, read_at, row_of
from assemblyframe.api.seam.calls import blaming, is_built_in, own_copy
from assemblyframe.api.seam.overlaps import checked_overlaps
from assemblyframe.api.stages import Stage
from assemblyframe.api.summarised import Summarised
from assemblyframe.core.overlaps import ReadGraph
from assemblyframe.core.reads import Reads
from assemblyframe.core.steps import Step, record, recording
from assemblyframe.errors import BrokenRule, UsageError
from assemblyframe.native.jit import Array
from assemblyframe.stages.overlapping.protocol import IrreducibleSearch, OverlapSearch, OverlapStrategy

if TYPE_CHECKING:
    from assemblyframe.mapping.word_index import WordIndex
    from assemblyframe.report.picture import Picture

# Bases. Looking for shorter exact stretches would find a few more poor overlaps, and take far more memory.
_SHORTEST_EXACT = 17
# For a strategy that states no limit on edits. Twice the reads' mean divergence covers their poorer parts.
_LEAST_ERROR, _ERROR_PER_DIVERGENCE = 0.02, 2


@attrs.frozen(eq=False, repr=False)
class Index(Summarised):
    """An index of reads, with the `strategy` and the `min_overlap` that were given or chosen."""

    columns: OverlapSearch | ReadGraph
    strategy: OverlapStrategy
    min_overlap: int
    steps: tuple[Step, ...] = ()
    _reads: Reads | None = attrs.field(default=None, kw_only=True)

    @classmethod
    def build(
        cls, reads: Reads, steps: tuple[Step, ...], strategy: OverlapStrategy | None, min_overlap: int | None
    ) -> Index:
        Stage.of("index", strategy, min_overlap=min_overlap)  # refuses what cannot work
        with recording("index", strategy) as notes:
            if strategy is None or min_overlap is None:
                from assemblyframe.stages.overlapping.choice import choose

                strategy, min_overlap = choose(reads, strategy, min_overlap)
            notes.strategy, min_overlap = type(strategy).__name__, int(min_overlap)
            record(strategy=notes.strategy, min_overlap=min_overlap)
            with blaming(notes.strategy, "index"):
                search = strategy.index(own_copy(strategy, reads), min_overlap)
                if not hasattr(search, "overlaps"):
                    raise BrokenRule("it must return a ReadGraph, or an object with overlaps()")
                if isinstance(search, ReadGraph) and not is_built_in(strategy):
                    search = checked_overlaps(reads, min_overlap, search)
        return cls(search, strategy, min_overlap, (*steps, notes.step()), reads=reads)

    def overlaps(self) -> OverlapGraph:
        """For each pair of reads, on either strand, its longest overlap. Contained reads are set aside."""
        source: IrreducibleSearch | ReadGraph
        with recording("overlaps") as notes, blaming(type(search := self.columns).__name__, "overlaps"):
            if isinstance(search, ReadGraph):
                source = search
            elif self._reads is not None and not is_built_in(search):
                source = checked_overlaps(self._reads, self.min_overlap, search.overlaps())
            else:
                source = search if isinstance(search, IrreducibleSearch) else search.overlaps()
            if isinstance(source, ReadGraph):
                record(overlaps=len(source))
        return OverlapGraph(source, (*self.steps, notes.step()))

    def __len__(self) -> int:
        return len(self._indexed)

    def __iter__(self) -> Iterator[Read]:
        return each_read(self._indexed)

    def __getitem__(self, key: int | str) -> Read:
        """A read as it was indexed, by its position or its name."""
        row = row_of(self._names, key) if isinstance(key, str) else position(key, len(self), "read")
        return read_at(self._indexed, row)

    def __contains__(self, item: object) -> bool:
        """Whether any read overlaps this sequence, or has this name."""
        if is_sequence(item):
            return len(self._hits(query_of(item))) > 0
        return isinstance(item, str) and has_name(self._names, item)

    def search(self, sequence: str) -> list[Match]:
        """The reads that overlap a sequence, lie within it or hold it, from left to right along it.

        A match has `min_overlap` bases or more, or all of a shorter sequence, and may differ as much as the
        strategy's overlaps may. Copies and contained reads count, and a read finds itself.
        """
        return matches(self._hits(query_of(sequence)), self._names.__getitem__)

    def to_pandas(self, *, around: str | None = None) -> Any:
        """A `DataFrame` of `search`, for the read (or its name) `around`; by default, the first."""
        from assemblyframe.report.tables import data_frame

        found = self.search(read_at(self._indexed, self._centre(around)))
        return data_frame({field: [getattr(match, field) for match in found] for field in Match._fields})

    def plot(self, *, around: str | None = None) -> Picture:
        """That read, with the reads that overlap it stacked beneath."""
        from assemblyframe.report.object_pictures import draw_stack, stacked_read

        centre, reads = self._centre(around), self._indexed
        text = reads.sequence(centre).encode()
        hits = self._hits(text).tolist() if text else []
        stack = [stacked_read(reads, self._names[hit[0]], hit, text) for hit in hits if hit[0] != centre]
        return draw_stack(self._names[centre], len(text), stack)

    def _centre(self, around: str | None) -> int:
        if around is not None:
            return row_of(self._names, around)
        if not len(self):
            raise UsageError("the index holds no reads.")
        return int(np.argmax(self._indexed.packed.lengths >= self.min_overlap))

    def _hits(self, text: bytes) -> Array:
        mismatches, max_error = self._tolerance
        if len(text) < self._words.width + self._words.step - 1:
            return self._words.occurrences(text)
        if mismatches is None:
            return self._words.gapped_overlaps(text, min(self.min_overlap, len(text)), max_error)
        return self._words.overlaps(text, min(self.min_overlap, len(text)), mismatches)

    @property
    def _indexed(self) -> Reads:
        reads: Reads = self._reads if self._reads is not None else getattr(self.columns, "reads")  # noqa: B009
        return reads

    @functools.cached_property
    def _names(self) -> Names:
        return names_of(self._indexed)

    @functools.cached_property
    def _tolerance(self) -> tuple[int | None, float]:
        """The mismatches that an overlap may have; or None, and its edits for each base."""
        if isinstance(self.strategy, strategies.IncrementalHash):
            return 0, 0.0
        chosen = next((step.parameters for step in reversed(self.steps) if step.stage == "index"), {})
        mismatches = chosen.get("mismatches", getattr(self.strategy, "mismatches", None))
        if isinstance(mismatches, int):
            return mismatches, 0.0
        if "max_error" in chosen:
            return None, chosen["max_error"]
        from assemblyframe.mapping.reads.error_profile import profile_errors

        return None, _LEAST_ERROR + _ERROR_PER_DIVERGENCE * profile_errors(self._indexed).divergence

    @functools.cached_property
    def _words(self) -> WordIndex:
        from assemblyframe.mapping.word_index import WordIndex

        # An overlap with m edits has an exact stretch of an (m + 1)th of its bases.
        mismatches, max_error = self._tolerance
        edits = 1 + int(max_error * self.min_overlap) if mismatches is None else mismatches
        exact = max(self.min_overlap // (edits + 1), min(self.min_overlap, _SHORTEST_EXACT))
        return WordIndex.of(self._indexed.packed, exact)

    def _facts(self) -> dict[str, str]:
        return {
            "reads": f"{len(self):,}",
            "strategy": type(self.strategy).__name__,
            "minimum overlap": str(self.min_overlap),
        }
