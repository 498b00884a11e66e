"""Tells whether a sample's earlier results are current: the same reads, the same method, and no file lost."""

from __future__ import annotations

import hashlib
import json
import os
from typing import Any

import attrs

from assemblyframe.api.plugins import code_digest
from assemblyframe.core.version import __version__
from assemblyframe.jobs.job import Job
from assemblyframe.results.folder import SUMMARY


def fingerprint(job: Job) -> dict[str, Any]:
    return {"method": _method(job), "stamps": _stamps(job), "contents": _contents(job)}


def earlier_summary(job: Job) -> tuple[dict[str, Any] | None, bool]:
    """The summary that a batch left in the job's folder, if any, and whether its results are current.

    Inputs are read only when their sizes or times have changed, as after a copy.
    """
    try:
        summary = json.loads((job.output / SUMMARY).read_bytes())
        earlier, outputs = dict(summary["batch"]), dict(summary["outputs"])
    except (OSError, ValueError, KeyError, TypeError):
        return None, False
    is_current = (
        earlier.get("method") == _method(job)
        and all(_size(job.output / name) == size for name, size in outputs.items())
        and (earlier.get("stamps") == _stamps(job) or earlier.get("contents") == _contents(job))
    )
    return summary, is_current


def _method(job: Job) -> str:
    method = job.method
    stages = [
        (stage.name, _identity(stage.strategy), code_digest(stage.strategy), stage.options)
        for stage in method.recipe.stages
    ]
    options = attrs.asdict(method, recurse=False) | {
        "recipe": stages,
        "baits": bool(method.baits),
        "start": bool(method.start),
    }
    described = repr((__version__, job.sample, len(job.files), len(job.mates), len(job.long), options))
    return hashlib.sha256(described.encode(errors="replace")).hexdigest()


def _identity(strategy: object) -> object:
    """The default `repr` of a user's plain class shows an address, not what the object holds."""
    if type(strategy).__repr__ is object.__repr__:
        return type(strategy).__qualname__, getattr(strategy, "__dict__", None)
    return strategy


def _stamps(job: Job) -> list[list[int]]:
    return [[s.st_ino, s.st_size, s.st_mtime_ns, s.st_ctime_ns] for s in map(os.stat, job.inputs)]


def _contents(job: Job) -> list[str]:
    digests = []
    for path in job.inputs:
        with open(path, "rb") as stream:
            digests.append(hashlib.file_digest(stream, "sha256").hexdigest())
    return digests


def _size(path: os.PathLike[str]) -> int | None:
    return os.path.getsize(path) if os.path.isfile(path) else None
