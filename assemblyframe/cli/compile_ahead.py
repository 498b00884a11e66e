"""In a first run, a second process compiles nearly half of the kernels, each before this one needs it.

numba compiles in one thread. The two processes meet only in the kernel store, so a failure costs only time.
"""

from __future__ import annotations

import atexit
import contextlib
import random
import sys
from collections.abc import Iterator

from assemblyframe.native import compile_notice
from assemblyframe.runtime.settings import current_settings, using

_LEAST_MEMORY = 2_000_000_000  # bytes; each compiler takes about a quarter of this


@contextlib.contextmanager
def compiled_ahead(wanted: bool) -> Iterator[None]:
    settings, usual = current_settings(), compile_notice.on_first
    if wanted and settings.threads > 1 and (settings.memory or _LEAST_MEMORY) >= _LEAST_MEMORY:
        compile_notice.on_first = _start
    try:
        yield
    finally:
        compile_notice.on_first = usual


def _start() -> None:
    import subprocess

    from assemblyframe.native.cache import cache_root

    if cache_root() is not None:
        with contextlib.suppress(OSError):
            unheard = subprocess.DEVNULL
            command = [sys.executable, "-P", "-m", __name__]
            atexit.register(subprocess.Popen(command, stdin=unheard, stdout=unheard, stderr=unheard).kill)


def run_on_made_up_reads() -> None:
    """Call the kernels that a bacterium needs: the contig has a repeat and a wrong base."""
    from assemblyframe.core.graph import Graph
    from assemblyframe.core.letters import reverse_complement
    from assemblyframe.core.reads import Reads
    from assemblyframe.mapping.path_lists import read_paths
    from assemblyframe.stages.polishing.pileup import Pileup

    genome = bytes(random.Random(0).choices(b"ACGT", k=1000))
    mates = [
        mate.decode()
        for start in range(0, 700, 5)
        for mate in (genome[start : start + 100], reverse_complement(genome[start + 200 : start + 300]))
    ]
    contig = genome[:500] + reverse_complement(genome[500:501]) + genome[501:] + genome[:100]
    with using(threads=1):
        graph, reads = Graph.of([contig], 1.0, k=31), Reads.of(mates, paired=True)
        read_paths(graph, reads)
        Pileup().polish(graph, reads)


if __name__ == "__main__":
    run_on_made_up_reads()
