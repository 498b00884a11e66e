"""A folder of results that appears, or replaces earlier results, in one step."""

from __future__ import annotations

import contextlib
import ctypes
import os
import shutil
import signal
import threading
import time
from collections.abc import Iterator
from pathlib import Path

import attrs

from assemblyframe.errors import OutputError
from assemblyframe.formats.atomic import (
    PARTIAL_PREFIX,
    PathLike,
    partial_in,
    publishing,
    refuse_inputs,
    remove,
    writing_to,
)
from assemblyframe.runtime.signals import STOP_SIGNALS

_ABANDONED_AFTER_SECONDS = 3600  # far longer than a live run leaves its files untouched
_AT_FDCWD, _RENAME_EXCHANGE = -100, 2


@attrs.frozen
class OutputFolder:
    """Where results go. Only the files in `names` are ever replaced or removed.

    The last name marks a whole set: where files must move one by one, it goes first and comes last.
    """

    path: Path = attrs.field(converter=Path)
    names: tuple[str, ...]
    force: bool = False
    inputs: tuple[PathLike, ...] = ()

    def check(self) -> None:
        """Refuse, before any work, a folder that cannot or must not be written."""
        with writing_to(self.path):
            self._refuse_losses()
            with partial_in(self._nearest_folder()) as probe:
                probe.mkdir()

    @contextlib.contextmanager
    def staged(self) -> Iterator[Path]:
        """A hidden folder to write into. Its files become the results once the block ends well."""
        with writing_to(self.path):
            self._refuse_losses()
            home = self._nearest_folder()
            _remove_abandoned(home)
            with partial_in(home) as staging:
                staging.mkdir()
                yield staging
                with _uninterrupted(), publishing:
                    self._refuse_losses()
                    self._publish(staging)

    @property
    def _target(self) -> Path:
        return Path(os.path.realpath(self.path))

    def _nearest_folder(self) -> Path:
        return next(folder for folder in (self._target, *self._target.parents) if folder.exists())

    def _refuse_losses(self) -> None:
        if self._target.exists() and not self._target.is_dir():
            raise OutputError(f"{self.path} is a file. Name a folder for the results.")
        earlier = [self.path / name for name in self.names if os.path.lexists(self.path / name)]
        for path in earlier:
            refuse_inputs(path, self.inputs)
            if path.is_dir() and not path.is_symlink():
                raise OutputError(
                    f"{path} is a folder, where a result must go. Choose another output folder."
                )
        if earlier and not self.force:
            raise OutputError(
                f"{self.path} already holds results ({earlier[0].name}). "
                "Add --force to replace them, or choose another folder."
            )

    def _publish(self, staging: Path) -> None:
        target = self._target
        if not target.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            staging.rename(target)
        elif not self._swap_folders(staging):
            for name in reversed(self.names):
                if name == self.names[-1] or not (staging / name).exists():
                    (target / name).unlink(missing_ok=True)
            for name in self.names:
                if (staging / name).exists():
                    (staging / name).replace(target / name)

    def _swap_folders(self, staging: Path) -> bool:
        """Swap the whole folder for the staged one, if it holds earlier results alone and the system can."""
        target = self._target
        held = {name for name in os.listdir(target) if not name.startswith(PARTIAL_PREFIX)}
        if not held or not held <= set(self.names) or os.path.samefile(target, os.curdir):
            return False
        with partial_in(target.parent) as beside:
            try:
                shutil.copystat(target, staging)
                staging.rename(beside)
            except OSError:
                return False
            if not (swapped := _exchange(beside, target)):
                beside.rename(staging)
            return swapped


def _exchange(one: Path, other: Path) -> bool:
    rename = getattr(ctypes.CDLL(None), "renameat2", None) if os.name == "posix" else None
    return (
        rename is not None and rename(_AT_FDCWD, bytes(one), _AT_FDCWD, bytes(other), _RENAME_EXCHANGE) == 0
    )


def _remove_abandoned(folder: Path) -> None:
    """Remove what a killed run left half written."""
    for partial in folder.glob(f"{PARTIAL_PREFIX}*"):
        with contextlib.suppress(OSError):
            touched = max(path.stat().st_mtime for path in (partial, *partial.glob("*")))
            if time.time() - touched > _ABANDONED_AFTER_SECONDS:
                remove(partial)


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C and a scheduler's stop back until the block is over."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    stops = [number for number in STOP_SIGNALS if signal.getsignal(number) is not None]
    handlers = {number: signal.signal(number, lambda caught, _frame: held.append(caught)) for number in stops}
    try:
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if held:
            signal.raise_signal(held[0])
