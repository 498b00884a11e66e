"""Public names that load on first use, so that importing a package costs nothing.

A package lists them in its `__init__.pyi`, one `from module import name as name` each, which type checkers
and editors read too.
"""

from __future__ import annotations

import importlib
import os
import re
from collections.abc import Callable


def exports(package_file: str) -> dict[str, str]:
    """The module of each public name."""
    with open(os.path.join(os.path.dirname(package_file), "__init__.pyi"), encoding="utf-8") as stub:
        found = re.findall(r"^from (\S+) import [(\s]*(\w+) as \2\b", stub.read(), re.MULTILINE)
    return {name: module for module, name in found}


def lazy_names(package: str, file: str) -> tuple[Callable[[str], object], Callable[[], list[str]], list[str]]:
    """A package's `__getattr__`, `__dir__` and `__all__`."""
    modules = exports(file)

    def find(name: str) -> object:
        if name not in modules:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        if modules[name] == package:
            return importlib.import_module(f"{package}.{name}")
        return getattr(importlib.import_module(modules[name]), name)

    return find, lambda: sorted(modules), sorted(modules)
