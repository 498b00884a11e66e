"""Methods for each stage; the protocols that your own must follow; and the column types that they work on."""

from typing import TYPE_CHECKING

from assemblyframe.core.lazy import lazy_names

if TYPE_CHECKING:
    from assemblyframe.core.graph import Graph
    from assemblyframe.core.overlaps import ReadGraph
    from assemblyframe.core.polished import Polished, Variant
    from assemblyframe.core.reads import Reads
    from assemblyframe.core.steps import record
    from assemblyframe.strategies.baiting.outward import Outward
    from assemblyframe.strategies.baiting.protocol import BaitStrategy
    from assemblyframe.strategies.correction.kmer_graph import KmerCorrector
    from assemblyframe.strategies.correction.overlap_vote import OverlapVote
    from assemblyframe.strategies.correction.protocol import CorrectionStrategy
    from assemblyframe.strategies.overlapping.gapped import Gapped
    from assemblyframe.strategies.overlapping.incremental_hash import IncrementalHash
    from assemblyframe.strategies.overlapping.permutation import Permutation
    from assemblyframe.strategies.overlapping.pigeonhole import Pigeonhole
    from assemblyframe.strategies.overlapping.prefix_tree import PrefixTree
    from assemblyframe.strategies.overlapping.protocol import OverlapStrategy
    from assemblyframe.strategies.overlapping.tiered_hash import TieredHash
    from assemblyframe.strategies.polishing.pileup import Pileup
    from assemblyframe.strategies.polishing.protocol import PolishStrategy
    from assemblyframe.strategies.reducing.best_edge import BestEdge
    from assemblyframe.strategies.reducing.greedy import Greedy
    from assemblyframe.strategies.reducing.protocol import ReducingStrategy as ReductionStrategy
    from assemblyframe.strategies.reducing.transitive import Transitive
    from assemblyframe.strategies.resolving.path_extension import PathExtension
    from assemblyframe.strategies.resolving.protocol import Resolver as ResolveStrategy
    from assemblyframe.strategies.simplifying.local_depth import LocalDepth
    from assemblyframe.strategies.simplifying.major_allele import MajorAllele
    from assemblyframe.strategies.simplifying.protocol import Simplifier as SimplifyStrategy
    from assemblyframe.strategies.sketching.counted import Counted
    from assemblyframe.strategies.sketching.gap_sampled import GapSampled
    from assemblyframe.strategies.sketching.protocol import Sketch
    from assemblyframe.strategies.sketching.protocol import Sketcher as SketchStrategy
    from assemblyframe.strategies.trimming.clear_range import ClearRange
    from assemblyframe.strategies.trimming.protocol import TrimStrategy
    from assemblyframe.strategies.trimming.trimmer import Trimmer

_BUILT_IN = {
    "Trimmer": "strategies.trimming.trimmer",
    "KmerCorrector": "strategies.correction.kmer_graph",
    "OverlapVote": "strategies.correction.overlap_vote",
    "Outward": "strategies.baiting.outward",
    "Counted": "strategies.sketching.counted",
    "GapSampled": "strategies.sketching.gap_sampled",
    "IncrementalHash": "strategies.overlapping.incremental_hash",
    "PrefixTree": "strategies.overlapping.prefix_tree",
    "Pigeonhole": "strategies.overlapping.pigeonhole",
    "Permutation": "strategies.overlapping.permutation",
    "Gapped": "strategies.overlapping.gapped",
    "Transitive": "strategies.reducing.transitive",
    "ClearRange": "strategies.trimming.clear_range",
    "TieredHash": "strategies.overlapping.tiered_hash",
    "BestEdge": "strategies.reducing.best_edge",
    "Greedy": "strategies.reducing.greedy",
    "MajorAllele": "strategies.simplifying.major_allele",
    "LocalDepth": "strategies.simplifying.local_depth",
    "PathExtension": "strategies.resolving.path_extension",
    "Pileup": "strategies.polishing.pileup",
}
_PROTOCOLS = {
    "TrimStrategy": "strategies.trimming.protocol",
    "CorrectionStrategy": "strategies.correction.protocol",
    "BaitStrategy": "strategies.baiting.protocol",
    "SketchStrategy": "strategies.sketching.protocol:Sketcher",
    "Sketch": "strategies.sketching.protocol",
    "OverlapStrategy": "strategies.overlapping.protocol",
    "ReductionStrategy": "strategies.reducing.protocol:ReducingStrategy",
    "SimplifyStrategy": "strategies.simplifying.protocol:Simplifier",
    "ResolveStrategy": "strategies.resolving.protocol:Resolver",
    "PolishStrategy": "strategies.polishing.protocol",
}
_FOR_YOUR_OWN = {
    "Reads": "core.reads",
    "ReadGraph": "core.overlaps",
    "Graph": "core.graph",
    "Polished": "core.polished",
    "Variant": "core.polished",
    "record": "core.steps",
}
__all__ = [
    "BaitStrategy",
    "BestEdge",
    "ClearRange",
    "CorrectionStrategy",
    "Counted",
    "GapSampled",
    "Gapped",
    "Graph",
    "Greedy",
    "IncrementalHash",
    "KmerCorrector",
    "LocalDepth",
    "MajorAllele",
    "Outward",
    "OverlapStrategy",
    "OverlapVote",
    "PathExtension",
    "Permutation",
    "Pigeonhole",
    "Pileup",
    "PolishStrategy",
    "Polished",
    "PrefixTree",
    "ReadGraph",
    "Reads",
    "ReductionStrategy",
    "ResolveStrategy",
    "SimplifyStrategy",
    "Sketch",
    "SketchStrategy",
    "TieredHash",
    "Transitive",
    "TrimStrategy",
    "Trimmer",
    "Variant",
    "record",
]


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:
    __getattr__ = lazy_names(__name__, _BUILT_IN | _PROTOCOLS | _FOR_YOUR_OWN)
