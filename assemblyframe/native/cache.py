"""Where compiled kernels are kept.

numba does not notice when a callee in another file changes, so each module's folder is named after the
sources of every module of ours that it imports. A cache holds code that gets run, so a shared folder is
used only when it is the user's own.
"""

from __future__ import annotations

import functools
import hashlib
import os
import re
import stat
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numba
import numpy as np

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(rb"^from assemblyframe([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@functools.cache
def folder_for(source: str) -> Path | None:
    """The cache folder of one module's kernels, or None where nothing can be written."""
    root = cache_root()
    if root is None or not os.path.isfile(source):
        return None
    digest = hashlib.sha256(f"{numba.__version__} {np.__version__} {numba.config.BOUNDSCHECK}".encode())
    for path in sorted(_with_imports(Path(source))):
        digest.update(_source(path))
    return root / f"{Path(source).stem}-{digest.hexdigest()[:16]}"


@functools.cache
def cache_root() -> Path | None:
    """The first folder that can be written: the chosen one, the user's cache, a private temporary one."""
    for folder, in_shared_place in _candidates():
        try:
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if not in_shared_place or _is_private(folder):
                tempfile.TemporaryFile(dir=folder).close()
                return folder
        except OSError:
            continue
    return None


def _candidates() -> Iterator[tuple[Path, bool]]:
    if chosen := os.environ.get("ASSEMBLYFRAME_CACHE"):
        yield Path(chosen).absolute(), False
    for base in (os.environ.get("NUMBA_CACHE_DIR"), os.environ.get("XDG_CACHE_HOME"), "~/.cache"):
        if base and os.path.isabs(expanded := os.path.expanduser(base)):
            yield Path(expanded, "assemblyframe"), False
    try:
        yield Path(tempfile.gettempdir(), f"assemblyframe-cache-{_user_id()}"), True
    except FileNotFoundError:
        return


def _user_id() -> int:
    return os.getuid() if hasattr(os, "getuid") else 0


def _is_private(folder: Path) -> bool:
    status = folder.lstat()
    return stat.S_ISDIR(status.st_mode) and status.st_uid == _user_id() and not status.st_mode & 0o022


@functools.cache
def _source(path: Path) -> bytes:
    return path.read_bytes()


def _with_imports(module: Path) -> set[Path]:
    found, waiting = {module}, [module]
    while waiting:
        for path in _imports(waiting.pop()) - found:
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
