"""Genome assembly from short and Sanger reads. Only the names in `__all__` are public."""

from typing import TYPE_CHECKING

from assemblyframe import strategies
from assemblyframe.core.lazy import lazy_names
from assemblyframe.core.version import __version__

if TYPE_CHECKING:
    from assemblyframe.api.assembly import Assembly, Contig
    from assemblyframe.api.assembly_graph import AssemblyGraph
    from assemblyframe.api.index import Index
    from assemblyframe.api.overlap_graph import OverlapGraph
    from assemblyframe.api.pipeline import Pipeline
    from assemblyframe.api.read_set import ReadSet
    from assemblyframe.api.simulation import Simulation, simulate
    from assemblyframe.api.sketch import DeBruijnSketch
    from assemblyframe.api.string_graph import StringGraph
    from assemblyframe.core.errors import (
        AssemblyError,
        AssemblyFrameError,
        InputError,
        OutputError,
        ResourceError,
        UsageError,
    )
    from assemblyframe.core.steps import Step
    from assemblyframe.jobs.batch import run_batch
    from assemblyframe.jobs.running import settings
    from assemblyframe.report.overview import SampleResult
    from assemblyframe.report.picture import Picture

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
            "ReadSet": "api.read_set",
            "DeBruijnSketch": "api.sketch",
            "AssemblyGraph": "api.assembly_graph",
            "Assembly": "api.assembly",
            "Contig": "api.assembly",
            "Index": "api.index",
            "OverlapGraph": "api.overlap_graph",
            "StringGraph": "api.string_graph",
            "Pipeline": "api.pipeline",
            "Step": "core.steps",
            "settings": "jobs.running",
            "simulate": "api.simulation",
            "Simulation": "api.simulation",
            "run_batch": "jobs.batch",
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
