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
import logging
import os
import re
import stat
import tempfile
from collections.abc import Iterator
from pathlib import Path

import llvmlite
import numba
import numpy as np

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^from assemblyframe([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
# These only keep kernels, and no compiled code depends on them.
_NOT_IN_KEY = {Path(__file__), Path(__file__).with_name("store.py")}


@functools.cache
def folder_for(source: str) -> Path | None:
    """The cache folder of one module's kernels, or None where nothing can be written."""
    root = cache_root()
    if root is None or not os.path.isfile(source):
        return None
    abi = importlib.machinery.EXTENSION_SUFFIXES[0]  # Python's version, its ABI flags and the platform
    versions = abi, numba.__version__, llvmlite.__version__, np.__version__, numba.config.BOUNDSCHECK
    digest = hashlib.sha256(repr(versions).encode())
    for path in sorted(_with_imports(Path(source))):
        digest.update(_source(path))
    return root / f"{Path(source).stem}-{digest.hexdigest()[:16]}"


@functools.cache
def cache_root() -> Path | None:
    """The first folder that can be written: the chosen one, the user's cache, a private temporary one."""
    for folder in _candidates():
        with contextlib.suppress(OSError):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if folder == chosen_root() or _is_private(folder):
                tempfile.TemporaryFile(dir=folder).close()
                return folder
            logging.getLogger("assemblyframe").warning(
                "Compiled kernels are not kept in %s, since another user could change them there. "
                "To share it on purpose, name it in ASSEMBLYFRAME_CACHE.",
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


@functools.cache
def _source(path: Path) -> bytes:
    return path.read_bytes()


def _with_imports(module: Path) -> set[Path]:
    found, waiting = {module}, [module]
    while waiting:
        for path in _imports(waiting.pop()) - found - _NOT_IN_KEY:
            found.add(path)
            waiting.append(path)
    return found


@functools.cache
def _imports(module: Path) -> set[Path]:
    paths = set()
    for package, names in _IMPORT.findall(_source(module)):
        base = _PACKAGE.joinpath(*package.decode().split("."))
        if base.is_dir():
            paths |= {base / f"{name}.py" for name in re.findall(r"\w+", names.decode())}
        else:
            paths.add(base.with_suffix(".py"))
    return {path for path in paths if path.is_file()}
