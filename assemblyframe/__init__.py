"""Genome assembly from short and Sanger reads. Only the names in `__all__` are public."""

from typing import TYPE_CHECKING

from assemblyframe import strategies
from assemblyframe.core.lazy import lazy_names

if TYPE_CHECKING:
    from assemblyframe.assembly import Assembly, Contig
    from assemblyframe.assembly_graph import AssemblyGraph
    from assemblyframe.core.errors import (
        AssemblyError,
        AssemblyFrameError,
        InputError,
        OutputError,
        ResourceError,
        UsageError,
    )
    from assemblyframe.core.steps import Step
    from assemblyframe.index import Index
    from assemblyframe.overlap_graph import OverlapGraph
    from assemblyframe.pipeline.batch import run_batch
    from assemblyframe.pipeline.builder import Pipeline
    from assemblyframe.pipeline.running import settings
    from assemblyframe.read_set import ReadSet
    from assemblyframe.report.overview import SampleResult
    from assemblyframe.report.picture import Picture
    from assemblyframe.simulation import Simulation, simulate
    from assemblyframe.sketch import DeBruijnSketch
    from assemblyframe.string_graph import StringGraph

__version__ = "0.1.0"
__all__ = [
    "Assembly",
    "AssemblyError",
    "AssemblyFrameError",
    "AssemblyGraph",
    "Contig",
    "DeBruijnSketch",
    "Index",
    "InputError",
    "OutputError",
    "OverlapGraph",
    "Picture",
    "Pipeline",
    "ReadSet",
    "ResourceError",
    "SampleResult",
    "Simulation",
    "Step",
    "StringGraph",
    "UsageError",
    "__version__",
    "run_batch",
    "settings",
    "simulate",
    "strategies",
]


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:
    __getattr__ = lazy_names(
        __name__,
        {
            "ReadSet": "read_set",
            "DeBruijnSketch": "sketch",
            "AssemblyGraph": "assembly_graph",
            "Assembly": "assembly",
            "Contig": "assembly",
            "Index": "index",
            "OverlapGraph": "overlap_graph",
            "StringGraph": "string_graph",
            "Pipeline": "pipeline.builder",
            "Step": "core.steps",
            "settings": "pipeline.running",
            "simulate": "simulation",
            "Simulation": "simulation",
            "run_batch": "pipeline.batch",
            "Picture": "report.picture",
            "SampleResult": "report.overview",
            "AssemblyFrameError": "core.errors",
            "InputError": "core.errors",
            "UsageError": "core.errors",
            "OutputError": "core.errors",
            "AssemblyError": "core.errors",
            "ResourceError": "core.errors",
        },
    )
