"""AGP 2.1, which says how contigs and gaps make up scaffolds."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from assemblyframe.stages.finishing.scaffolds import Scaffold


def agp_lines(scaffolds: Iterable[Scaffold]) -> Iterator[str]:
    yield "##agp-version\t2.1\n"
    for scaffold in scaffolds:
        done = 0
        for number, (size, columns) in enumerate(_rows(scaffold), 1):
            yield f"{scaffold.name}\t{done + 1}\t{done + size}\t{number}\t{columns}\n"
            done += size


def _rows(scaffold: Scaffold) -> Iterator[tuple[int, str]]:
    """The bases that each row takes, and its last five columns."""
    for part in scaffold.parts:
        if part.gap is not None:
            # A join by long reads has their bases, so only pairs leave a gap.
            yield (
                part.run_of_n,
                f"{'N' if part.gap > 0 else 'U'}\t{part.run_of_n}\tscaffold\tyes\tpaired-ends",
            )
        size = len(part.contig.sequence)
        yield size, f"W\t{part.contig.name}\t1\t{size}\t{'-' if part.reverse else '+'}"
