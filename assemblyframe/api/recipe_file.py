"""Recipes as TOML. A file names built-in strategies only, so reading one never runs its author's code."""

from __future__ import annotations

import os
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs
import tomli_w

from assemblyframe import strategies
from assemblyframe.api.stages import OWN_STEP, Stage, product_of
from assemblyframe.core.lazy import exports
from assemblyframe.errors import UsageError
from assemblyframe.formats.atomic import PathLike
from assemblyframe.formats.text import small_text

FORMAT_VERSION = 1
_BUILT_IN = [
    name
    for name, module in exports(strategies.__file__).items()
    if module.startswith("assemblyframe.stages.") and not module.endswith(".protocol")
]
_KEYS = ("format_version", "name", "stages")
_TYPES_OF_WORD: dict[str, tuple[type, ...]] = {
    "int": (int,),
    "float": (int, float),
    "bool": (bool,),
    "str": (str,),
}


def recipe_text(name: str, stages: Sequence[Stage]) -> str:
    tables = (f"\n[[stages]]\n{_stage_text(stage)}" for stage in stages)
    return tomli_w.dumps({"format_version": FORMAT_VERSION, "name": name}) + "".join(tables)


def read_recipe(path: PathLike) -> tuple[str, tuple[Stage, ...]]:
    """A recipe's name and stages. A file of baits is looked for beside the recipe."""
    try:
        return _recipe(tomllib.loads(small_text(path, "TOML")), Path(path))
    except tomllib.TOMLDecodeError as error:
        raise UsageError(f"{path} is not TOML: {error}.") from error
    except UsageError as error:
        raise UsageError(f"{path}: {error}") from error


def _stage_text(stage: Stage) -> str:
    options = dict(stage.options)
    if isinstance(options.get("baits"), str):
        options["baits"] = os.path.abspath(options["baits"])
    text = tomli_w.dumps({"stage": stage.name, **options})
    if stage.strategy is None:
        return text
    if stage.name == OWN_STEP:
        raise UsageError("a recipe file cannot hold a step of your own. Run it from Python.")
    name = type(stage.strategy).__name__
    if name not in _BUILT_IN or getattr(strategies, name) is not type(stage.strategy):
        raise UsageError(f"{name} is your own strategy, which a recipe file cannot hold. Run it from Python.")
    fields = attrs.asdict(stage.strategy, filter=lambda _field, value: value is not None)
    lines = (tomli_w.dumps({key: value}) for key, value in {"name": name, **fields}.items())
    return text + "".join(f"strategy.{line}" for line in lines)


def _recipe(document: dict[str, Any], path: Path) -> tuple[str, tuple[Stage, ...]]:
    version, tables = document.get("format_version"), document.get("stages")
    if version != FORMAT_VERSION:
        found = "is missing" if version is None else f"is {version!r}"
        raise UsageError(f"format_version {found}; this release reads format_version = {FORMAT_VERSION}.")
    if unknown := [key for key in document if key not in _KEYS]:
        raise UsageError(f"{unknown[0]!r} is no key of a recipe. The keys are: {', '.join(_KEYS)}.")
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise UsageError("a recipe needs one [[stages]] table for each stage.")
    stages = []
    for number, table in enumerate(tables, 1):
        try:
            stages.append(_stage(table, path.parent))
            product_of(stages)
        except UsageError as error:
            raise UsageError(f"stage {number}: {error}") from error
    return str(document.get("name", path.stem)), tuple(stages)


def _stage(table: dict[str, Any], folder: Path) -> Stage:
    options = {key: _frozen(value) for key, value in table.items() if key not in ("stage", "strategy")}
    if not isinstance(table.get("stage"), str):
        raise UsageError('it needs a line such as stage = "trim".')
    if isinstance(options.get("baits"), str):
        options["baits"] = str(folder / options["baits"])
    return Stage.of(table["stage"], _strategy(table["strategy"]) if "strategy" in table else None, **options)


def _strategy(given: object) -> object:
    values = (
        {key: _frozen(value) for key, value in given.items()} if isinstance(given, dict) else {"name": given}
    )
    name = values.pop("name", None)
    if not isinstance(name, str) or name not in _BUILT_IN:
        raise UsageError(f"there is no strategy {name!r}. The strategies are: {', '.join(_BUILT_IN)}.")
    kind = getattr(strategies, name)
    fields = attrs.fields_dict(kind)
    for key, value in values.items():
        if key not in fields:
            raise UsageError(f"{name} has no field {key!r}. It has: {', '.join(fields) or 'none'}.")
        words = str(fields[key].type).removesuffix(" | None")
        if words in _TYPES_OF_WORD and type(value) not in _TYPES_OF_WORD[words]:
            raise UsageError(f"{name}'s {key} must be of type {words}, not {value!r}.")
    try:
        return kind(**values)
    except (TypeError, ValueError) as error:
        raise UsageError(f"{name}: {error}") from error


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
