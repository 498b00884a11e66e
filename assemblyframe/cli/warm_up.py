"""`assemblyframe warm-up`."""

import time
from typing import Annotated

import typer

from assemblyframe.cli import options
from assemblyframe.cli.messages import say
from assemblyframe.core.errors import OutputError


def warm_up(
    everything: Annotated[
        bool, typer.Option("--all", help="Every recipe and method, not only the default.")
    ] = False,
) -> None:
    """Compile the kernels now, so that the first assembly starts at once."""
    from assemblyframe.kernels.cache import cache_root
    from assemblyframe.pipeline.warming import exercises

    if cache_root() is None:
        raise OutputError("no folder for compiled kernels can be written. Set ASSEMBLYFRAME_CACHE to one.")
    for name, exercise in exercises(everything).items():
        started = time.perf_counter()
        with options.running(quiet=True):
            exercise()
        say(f"{name} is ready ({time.perf_counter() - started:.0f} s)")
    say(f"The compiled kernels are in {cache_root()}.")
