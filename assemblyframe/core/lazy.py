"""Public names that load on first use, so that importing a package costs nothing."""

from __future__ import annotations

import importlib
from collections.abc import Callable, Mapping


def lazy_names(package: str, modules: Mapping[str, str]) -> Callable[[str], object]:
    """A module `__getattr__` that finds each name at its `module` or `module:name`, below `assemblyframe`."""

    def find(name: str) -> object:
        if name not in modules:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        module, _, other_name = modules[name].partition(":")
        return getattr(importlib.import_module(f"assemblyframe.{module}"), other_name or name)

    return find
