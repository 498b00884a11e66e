"""Rebuilds an object that was pickled or copied."""

from __future__ import annotations

from typing import Any

import attrs
import numpy as np


def fields_of(thing: Any) -> dict[str, Any]:
    """An attrs instance's fields, and whatever a user's subclass has added."""
    fields = {field.name: getattr(thing, field.name) for field in attrs.fields(type(thing))}
    return fields | getattr(thing, "__dict__", {})


def restored(kind: type, fields: dict[str, Any]) -> object:
    thing: object = object.__new__(kind)
    seen: dict[int, tuple[object, object]] = {}
    for name, value in fields.items():
        object.__setattr__(thing, name, _writable(value, seen))
    return thing


def _writable(value: Any, seen: dict[int, tuple[object, object]]) -> Any:
    """joblib and Dask hand arrays over read-only, and kernels are compiled for writable ones.

    `seen` keeps what was shared shared. It holds each original too, so that no other object gets its id.
    """
    if id(value) in seen:
        return seen[id(value)][1]
    result = value
    if isinstance(value, np.ndarray):
        result = np.require(value, requirements=["WRITEABLE", "ALIGNED", "ENSUREARRAY"])
    elif isinstance(value, tuple):
        items = [_writable(item, seen) for item in value]
        if any(new is not old for new, old in zip(items, value, strict=True)):
            result = getattr(value, "_make", tuple)(items)
    elif type(value) is dict:
        result = {key: _writable(item, seen) for key, item in value.items()}
    elif attrs.has(type(value)) and type(value).__module__.startswith("assemblyframe."):
        for field in attrs.fields(type(value)):
            object.__setattr__(value, field.name, _writable(getattr(value, field.name), seen))
    else:
        return value
    seen[id(value)] = value, result
    return result
