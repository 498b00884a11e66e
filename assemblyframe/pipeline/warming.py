"""Small jobs that make numba compile what real jobs will call."""

from __future__ import annotations

import functools
import tempfile
from collections.abc import Callable
from pathlib import Path

from assemblyframe import strategies
from assemblyframe.pipeline.builder import Pipeline
from assemblyframe.pipeline.job import Job, Method
from assemblyframe.pipeline.recipes import RECIPES
from assemblyframe.pipeline.running import unlogged
from assemblyframe.simulation import simulate

_WIDE_K = 41  # k-mers of two words have kernels of their own


def exercises(everything: bool) -> dict[str, Callable[[], None]]:
    methods = {"isolate": Method(recipe=Pipeline.recipe("isolate"))}
    if everything:
        methods |= {name: Method(recipe=Pipeline.recipe(name), read_table=True) for name in RECIPES}
        methods["long k-mers"] = Method(recipe=Pipeline.recipe("isolate"), k=_WIDE_K)
        for strategy in (strategies.IncrementalHash(), strategies.PrefixTree(), strategies.Pigeonhole()):
            methods[type(strategy).__name__] = Method(
                recipe=Pipeline.recipe("string-graph").replace(index=strategy)
            )
    return {name: functools.partial(_assemble, method) for name, method in methods.items()}


def _assemble(method: Method) -> None:
    with tempfile.TemporaryDirectory() as folder, unlogged():
        files = simulate(20_000, depth=20).write(folder)
        Job(method=method, output=Path(folder, "results"), files=tuple(map(str, files))).run()
