"""Where reads lie. Three questions, answered from one seed index (`seeds`) and one aligner (`native`):

- `Threader`: a short read's path through a graph, without gaps.
- `Mapper`, `place_reads`: its alignment to one finished contig, with gaps, and beside its mate in a repeat.
- `LongMapper`: a noisy long read's walk through a graph.

The first two stay separate kernels, of about the same speed, since neither does the other's work. Of a
diploid's reads at 1% heterozygosity, threading aligns 93% whole and the mapper 99%; but the mapper cannot
follow the reads that cross links, which are all that resolving learns from.
"""

from assemblyframe.core.lazy import lazy_names

__getattr__, __dir__, __all__ = lazy_names(__name__, __file__)
