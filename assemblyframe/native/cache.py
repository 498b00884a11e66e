"""Where compiled kernels are kept.

numba does not notice when a callee in another file changes, so each module's folder is named after the
sources of every module of ours that it imports. A cache holds code that gets run, so a folder is used only
if no other user can write to it, or if `ASSEMBLYFRAME_CACHE` names it.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import importlib.machinery
import importlib.util
import logging
import os
import re
import shutil
import stat
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import llvmlite
import numpy as np

_NATIVE = os.path.dirname(__file__)
_PACKAGE = os.path.dirname(_NATIVE)
_IMPORT = re.compile(rb"\nfrom assemblyframe([\w.]*) import (\([^)]*\)|.*)")
# These only keep kernels, and no compiled code depends on them.
_NOT_IN_KEY = {os.path.join(_NATIVE, name) for name in ("cache.py", "store.py")}
_COMPILER = {os.path.join(_NATIVE, name) for name in ("compiling.py", "helpers.py", "entries.py")}
_NUMBA_OPTIONS = ("BOUNDSCHECK", "OPT", "ENABLE_AVX", "DEBUGINFO")
PACKAGED_ROOT = Path(_NATIVE, "kernels")  # as trusted as the sources beside it
_log = logging.getLogger("assemblyframe")


@functools.cache
def folder_name(source: str) -> str | None:
    """The name of one module's folder in any cache, or None if its code cannot be told from its files."""
    if not os.path.isfile(source):
        return None
    abi = importlib.machinery.EXTENSION_SUFFIXES[0]  # Python's version, its ABI flags and the platform
    options = [os.environ.get(f"NUMBA_{option}") for option in _NUMBA_OPTIONS]
    digest = hashlib.sha256(
        repr((abi, numba_version(), llvmlite.__version__, np.__version__, options)).encode()
    )
    for part in sorted(_scanned(path)[0] for path in _with_imports(source) | _COMPILER):
        digest.update(part)
    return f"{Path(source).stem}-{digest.hexdigest()[:16]}" if _is_unchanged(source) else None


def folder_for(source: str) -> Path | None:
    """Where to write what is compiled now from one module, or None if it cannot be kept."""
    root, name = cache_root(), folder_name(source)
    if root is None or name is None or not _is_unchanged(source):  # the compiler is imported late
        return None
    return root / name


def _is_unchanged(source: str) -> bool:
    """Whether the files behind a module's kernels are still those that this process started with."""
    imported_at, place = sys.modules["assemblyframe"]._IMPORTED

    def is_new(path: str) -> bool:
        try:  # a time in the future comes from a file server's clock, and says nothing
            return imported_at < os.stat(path).st_ctime_ns <= time.time_ns()
        except OSError:
            return True

    others = _with_imports(source) - {source} | _COMPILER | {os.path.join(numba_folder(), "__init__.py")}
    is_moved = os.path.realpath(_PACKAGE) != os.path.dirname(place)
    if is_moved or any(map(is_new, others)) or (source.startswith(_PACKAGE) and is_new(source)):
        _warn_once(
            "assemblyframe or numba has changed on disk since this process started, so kernels are compiled "
            "anew and not kept. Restart Python to use the new version."
        )
        return False
    return not is_new(source)


@functools.cache
def _warn_once(message: str) -> None:
    _log.warning("%s", message)


def numba_folder() -> str:
    spec = importlib.util.find_spec("numba")
    return os.path.dirname(spec.origin) if spec and spec.origin else ""


@functools.cache
def numba_version() -> str:
    """From a release's own note of it, which spares importing numba."""
    with contextlib.suppress(OSError):
        if found := re.search(
            rb'"version": "(\d+\.\d+[^"]*)"', Path(numba_folder(), "_version.py").read_bytes()
        ):
            return found[1].decode()
    return str(importlib.import_module("numba").__version__)


@functools.cache
def cache_root() -> Path | None:
    """The first folder that can be written: the chosen one, the user's cache, a private temporary one."""
    for folder in _candidates():
        with contextlib.suppress(OSError):
            is_chosen = folder == chosen_root()
            folder.mkdir(mode=0o777 if is_chosen else 0o700, parents=True, exist_ok=True)
            if is_chosen or _is_private(folder):
                tempfile.TemporaryFile(dir=folder).close()
                return folder
            _log.warning(
                "Compiled kernels are not kept in %s, since another user could change them there. "
                "To share it on purpose, name it in ASSEMBLYFRAME_CACHE.",
                folder,
            )
        if folder == chosen_root() and not _can_be_read(folder):
            _log.warning(
                "ASSEMBLYFRAME_CACHE names %s, which this user can neither read nor write, so it is not "
                "used. Check its name, or open it to others with chmod -R a+rX.",
                folder,
            )
    return None


def chosen_root() -> Path | None:
    """The folder that the user or an administrator trusts, whoever can write to it."""
    chosen = os.environ.get("ASSEMBLYFRAME_CACHE")
    return Path(chosen).absolute() if chosen else None


def make_folder(folder: Path) -> None:
    """Make a module's folder, open to just those users that the cache is open to."""
    with contextlib.suppress(FileExistsError):
        folder.mkdir(mode=0o700)
        with contextlib.suppress(OSError):  # some file systems have no modes
            folder.chmod(stat.S_IMODE(folder.parent.stat().st_mode))


def copy_from_chosen(folder: Path) -> None:
    """Start a module's folder as a copy of the chosen cache's: numba reads only where it can also write."""
    chosen = chosen_root()
    if chosen is None or folder.exists() or not _can_be_read(chosen / folder.name):
        return
    with contextlib.suppress(OSError), tempfile.TemporaryDirectory(dir=folder.parent) as partial:
        for path in (chosen / folder.name).glob("*/*"):
            copy = Path(partial, path.parent.name, path.name)
            copy.parent.mkdir(exist_ok=True)
            shutil.copyfile(path, copy)
        os.rename(partial, folder)


def _can_be_read(folder: Path) -> bool:
    return os.path.isdir(folder) and os.access(folder, os.R_OK | os.X_OK)


def is_own(status: os.stat_result) -> bool:
    return not hasattr(os, "geteuid") or status.st_uid == os.geteuid()


def _candidates() -> Iterator[Path]:
    if chosen := chosen_root():
        yield chosen
    for base in (os.environ.get("NUMBA_CACHE_DIR"), os.environ.get("XDG_CACHE_HOME"), "~/.cache"):
        if base and os.path.isabs(expanded := os.path.expanduser(base)):
            yield Path(expanded, "assemblyframe")
    with contextlib.suppress(FileNotFoundError):
        yield Path(tempfile.gettempdir(), f"assemblyframe-cache-{getattr(os, 'geteuid', int)()}")


def _is_private(folder: Path) -> bool:
    status = folder.stat()
    others_write = os.name == "posix" and status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    return is_own(folder.lstat()) and is_own(status) and not others_write


def _with_imports(module: str) -> set[str]:
    found, waiting = {module}, [module]
    while waiting:
        for path in _scanned(waiting.pop())[1] - found - _NOT_IN_KEY:
            found.add(path)
            waiting.append(path)
    return found


@functools.cache
def _scanned(module: str) -> tuple[bytes, set[str]]:
    """A module's digest, and the modules of ours that it imports."""
    with open(module, "rb") as file:
        source, paths = file.read(), set()
    for package, names in _IMPORT.findall(b"\n" + source):
        base = os.path.join(_PACKAGE, *package.decode().split("."))
        if os.path.isdir(base):
            paths |= {os.path.join(base, f"{name}.py") for name in re.findall(r"\w+", names.decode())}
        else:
            paths.add(f"{base}.py")
    return hashlib.sha256(source).digest(), set(filter(os.path.isfile, paths))
