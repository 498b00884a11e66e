"""Methods for each stage; the protocols that your own must follow; and the column types that they work on."""

from typing import TYPE_CHECKING

from assemblyframe.core.lazy import lazy_names

if TYPE_CHECKING:
    from assemblyframe.core.graph import Graph
    from assemblyframe.core.overlaps import ReadGraph
    from assemblyframe.core.polished import Polished, Variant
    from assemblyframe.core.reads import Reads
    from assemblyframe.core.steps import record
    from assemblyframe.stages.baiting.outward import Outward
    from assemblyframe.stages.baiting.protocol import BaitStrategy
    from assemblyframe.stages.correction.kmer_graph import KmerCorrector
    from assemblyframe.stages.correction.overlap_vote import OverlapVote
    from assemblyframe.stages.correction.protocol import CorrectionStrategy
    from assemblyframe.stages.overlapping.gapped import Gapped
    from assemblyframe.stages.overlapping.incremental_hash.strategy import IncrementalHash
    from assemblyframe.stages.overlapping.permutation.strategy import Permutation
    from assemblyframe.stages.overlapping.pigeonhole.strategy import Pigeonhole
    from assemblyframe.stages.overlapping.prefix_tree.strategy import PrefixTree
    from assemblyframe.stages.overlapping.protocol import OverlapStrategy
    from assemblyframe.stages.overlapping.tiered_hash.strategy import TieredHash
    from assemblyframe.stages.polishing.pileup import Pileup
    from assemblyframe.stages.polishing.protocol import PolishStrategy
    from assemblyframe.stages.reducing.best_edge import BestEdge
    from assemblyframe.stages.reducing.greedy import Greedy
    from assemblyframe.stages.reducing.protocol import ReducingStrategy as ReductionStrategy
    from assemblyframe.stages.reducing.transitive import Transitive
    from assemblyframe.stages.resolving.path_extension import PathExtension
    from assemblyframe.stages.resolving.protocol import Resolver as ResolveStrategy
    from assemblyframe.stages.simplifying.local_depth import LocalDepth
    from assemblyframe.stages.simplifying.major_allele import MajorAllele
    from assemblyframe.stages.simplifying.protocol import Simplifier as SimplifyStrategy
    from assemblyframe.stages.sketching.counted import Counted
    from assemblyframe.stages.sketching.gap_sampled.strategy import GapSampled
    from assemblyframe.stages.sketching.protocol import Sketch
    from assemblyframe.stages.sketching.protocol import Sketcher as SketchStrategy
    from assemblyframe.stages.trimming.clear_range import ClearRange
    from assemblyframe.stages.trimming.protocol import TrimStrategy
    from assemblyframe.stages.trimming.trimmer import Trimmer

_BUILT_IN = {
    "Trimmer": "stages.trimming.trimmer",
    "KmerCorrector": "stages.correction.kmer_graph",
    "OverlapVote": "stages.correction.overlap_vote",
    "Outward": "stages.baiting.outward",
    "Counted": "stages.sketching.counted",
    "GapSampled": "stages.sketching.gap_sampled.strategy",
    "IncrementalHash": "stages.overlapping.incremental_hash.strategy",
    "PrefixTree": "stages.overlapping.prefix_tree.strategy",
    "Pigeonhole": "stages.overlapping.pigeonhole.strategy",
    "Permutation": "stages.overlapping.permutation.strategy",
    "Gapped": "stages.overlapping.gapped",
    "Transitive": "stages.reducing.transitive",
    "ClearRange": "stages.trimming.clear_range",
    "TieredHash": "stages.overlapping.tiered_hash.strategy",
    "BestEdge": "stages.reducing.best_edge",
    "Greedy": "stages.reducing.greedy",
    "MajorAllele": "stages.simplifying.major_allele",
    "LocalDepth": "stages.simplifying.local_depth",
    "PathExtension": "stages.resolving.path_extension",
    "Pileup": "stages.polishing.pileup",
}
_PROTOCOLS = {
    "TrimStrategy": "stages.trimming.protocol",
    "CorrectionStrategy": "stages.correction.protocol",
    "BaitStrategy": "stages.baiting.protocol",
    "SketchStrategy": "stages.sketching.protocol:Sketcher",
    "Sketch": "stages.sketching.protocol",
    "OverlapStrategy": "stages.overlapping.protocol",
    "ReductionStrategy": "stages.reducing.protocol:ReducingStrategy",
    "SimplifyStrategy": "stages.simplifying.protocol:Simplifier",
    "ResolveStrategy": "stages.resolving.protocol:Resolver",
    "PolishStrategy": "stages.polishing.protocol",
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
