"""One pileup that changes no base, for contigs that are only to be checked."""

from __future__ import annotations

import attrs
import numpy as np

from assemblyframe.checking.gaps import called_bases
from assemblyframe.checking.observed import Observed
from assemblyframe.core.graph import Graph
from assemblyframe.core.reads import Reads
from assemblyframe.coverage.faint_strain import with_faint_strain
from assemblyframe.mapping.contigs.layout import ContigPositions
from assemblyframe.stages.polishing.counts import count_disagreements
from assemblyframe.stages.polishing.pileup import Pileup
from assemblyframe.stages.polishing.repeats import find_repeats
from assemblyframe.stages.polishing.rounds import Options, Round


def survey(graph: Graph, reads: Reads) -> tuple[Graph, Observed]:
    """A graph without connectors, with its depths and what the sample is; and what the check needs."""
    layout = ContigPositions.of(graph, reads)
    counts = count_disagreements(layout, reads, np.zeros((len(graph), 2), np.int64), checked=True)
    graph = attrs.evolve(graph, depths=counts.depths * graph.lengths / called_bases(graph.sequences).clip(1))
    done = Round.of(
        counts, find_repeats(counts, graph, reads), reads, Options(Pileup().min_fraction, None), None
    )
    assert counts.observed is not None
    observed = attrs.evolve(counts.observed, read_shares=counts.reads / max(1, counts.usable_reads))
    return attrs.evolve(graph, composition=with_faint_strain(graph, done.calls.variants(graph))), observed
