"""Finds the strategies that a recipe file may name: built in, installed, or from a plug-in file.

A recipe holds only names. Code runs only from a file that the user gives, or a package that they installed.
"""

from __future__ import annotations

import copyreg
import functools
import hashlib
import inspect
import os
import sys
import traceback
from collections.abc import Callable, Iterable
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

import attrs

from assemblyframe import strategies
from assemblyframe.api.stages import KINDS
from assemblyframe.core.lazy import exports
from assemblyframe.errors import InputError, UsageError
from assemblyframe.formats.atomic import PathLike
from assemblyframe.formats.text import small_text

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

ENTRY_POINT_GROUP = "assemblyframe.strategies"
BUILT_IN = [
    name
    for name, module in exports(strategies.__file__).items()
    if module.split(".")[1] in ("stages", "strategies") and not module.endswith(".protocol")
]
_MODULE_PREFIX = "assemblyframe_plugin_"
_METHODS = list(dict.fromkeys(kind.method for kind in KINDS.values() if kind.method))


@attrs.frozen(eq=False)
class PluginFile:
    """A Python file that has been run. It pickles as its source, so a cluster's workers need no copy."""

    path: str
    source: str
    module: ModuleType

    @property
    def classes(self) -> dict[str, type]:
        """The strategies that the file defines or imports, built-in ones aside."""
        return {
            name: thing
            for name, thing in vars(self.module).items()
            if _is_strategy(thing) and not thing.__module__.startswith("assemblyframe.")
        }

    def __reduce__(self) -> tuple[Any, ...]:
        return _run_source, (self.path, self.source)


def load_plugins(paths: PathLike | Iterable[PathLike]) -> list[PluginFile]:
    listed = [paths] if isinstance(paths, str | os.PathLike) else paths
    return [_load_plugin(os.fspath(path)) for path in listed]


def find_strategy(name: object, plugins: Iterable[PluginFile]) -> type:
    """The class of this name. A plug-in file goes before an installed package."""
    if isinstance(name, str) and name in BUILT_IN:
        built_in: type = getattr(strategies, name)
        return built_in
    offered = [(other, kind, file.path) for file in plugins for other, kind in file.classes.items()]
    matches = {kind: path for other, kind, path in offered if other == name}
    if len(matches) > 1:
        raise UsageError(f"{' and '.join(matches.values())} each have a strategy {name}. Rename one.")
    if matches:
        return next(iter(matches))
    installed = _entry_points()
    if named := [entry for entry in installed if entry.name == name]:
        return _installed_class(named)
    known = [*BUILT_IN, *(other for other, _, _ in offered), *(entry.name for entry in installed)]
    raise UsageError(
        f"there is no strategy {name!r}. The strategies are: {', '.join(known)}. "
        "For one of your own, install its package, or give its file with --plugin (in Python, plugins=)."
    )


def name_in_recipe(kind: type) -> str:
    """The name by which `find_strategy` finds a class again."""
    name = kind.__name__
    if name in BUILT_IN and getattr(strategies, name) is kind:
        return name
    for entry in _entry_points():
        if getattr(sys.modules.get(entry.module), entry.attr or "", None) is kind:
            return entry.name
    if name in BUILT_IN:
        raise UsageError(f"your own strategy {name} has the name of a built-in one. Rename it.")
    if kind.__qualname__ != name:
        raise UsageError(
            f"your own strategy {kind.__qualname__} cannot be named in a recipe file. "
            "Define it at the top level of a file."
        )
    return name


def code_digest(strategy: object) -> str:
    """Changes when the file that defines a user's strategy does. Empty for a built-in one."""
    module = type(strategy).__module__
    if module.startswith(_MODULE_PREFIX):
        return module.removeprefix(_MODULE_PREFIX)
    if module.startswith("assemblyframe."):
        return ""
    try:
        return hashlib.sha256(Path(inspect.getfile(type(strategy))).read_bytes()).hexdigest()
    except (OSError, TypeError):  # it was typed into a notebook, or is a function or None
        return ""


def _is_strategy(thing: object) -> bool:
    return isinstance(thing, type) and any(callable(getattr(thing, method, None)) for method in _METHODS)


def _load_plugin(path: str) -> PluginFile:
    plugin = _run_source(os.path.abspath(path), small_text(path, "Python"))
    if not plugin.classes:
        raise UsageError(
            f"{path} defines no strategy. That is a class with one of the methods {', '.join(_METHODS)}."
        )
    if taken := [name for name in plugin.classes if name in BUILT_IN]:
        raise UsageError(f"{path}: {taken[0]} is the name of a built-in strategy. Rename the class.")
    return plugin


@functools.cache
def _run_source(path: str, source: str) -> PluginFile:
    """The module is named by its source, so an edited file is another module, on every machine."""
    module = ModuleType(_MODULE_PREFIX + hashlib.sha256(source.encode()).hexdigest()[:16])
    if module.__name__ in sys.modules:  # a copy of the file has been run
        return PluginFile(path, source, sys.modules[module.__name__])
    module.__file__ = path
    sys.modules[module.__name__] = module
    try:
        exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        del sys.modules[module.__name__]
        raise InputError(f"{_place_of(error, path)}: {_described(error)}. Mend the plug-in.") from error
    plugin = PluginFile(path, source, module)
    for thing in vars(module).values():
        if isinstance(thing, type) and thing.__module__ == module.__name__:
            copyreg.pickle(thing, functools.partial(_reduced, plugin))
    return plugin


def _reduced(plugin: PluginFile, instance: object) -> Any:
    """Pickle the plug-in ahead of an instance, so that its class exists by the time that it is wanted."""
    reduced: Any = instance.__reduce_ex__(4)
    make, arguments, *state = reduced
    return (_made, (plugin, make, arguments), *state)


def _made(_plugin: PluginFile, make: Callable[..., object], arguments: tuple[Any, ...]) -> object:
    return make(*arguments)


def _place_of(error: BaseException, path: str) -> str:
    lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == path]
    if isinstance(error, SyntaxError) and not lines:
        lines = [error.lineno]
    return f"{path}, line {lines[-1]}" if lines and lines[-1] else path


def _described(error: BaseException) -> str:
    return f"{type(error).__name__}: {error.msg if isinstance(error, SyntaxError) else error}"


def _entry_points() -> list[EntryPoint]:
    from importlib.metadata import entry_points

    return list(entry_points(group=ENTRY_POINT_GROUP))


def _installed_class(entries: list[EntryPoint]) -> type:
    entry = entries[0]
    if len(targets := sorted({other.value for other in entries})) > 1:
        raise UsageError(
            f"installed packages offer both {' and '.join(targets)} as the strategy {entry.name}. "
            "Uninstall one."
        )
    try:
        kind: type = entry.load()
    except (Exception, SystemExit) as error:
        raise UsageError(
            f"the installed strategy {entry.name} ({entry.value}) does not load: {_described(error)}. "
            "Reinstall its package."
        ) from error
    if not _is_strategy(kind):
        raise UsageError(
            f"the entry point {entry.name} ({entry.value}) must name a class with one of the methods "
            f"{', '.join(_METHODS)}."
        )
    return kind
