"""Recipes as TOML. A file only names strategies, so reading one never runs its author's code."""

from __future__ import annotations

import inspect
import os
import re
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import tomli_w

from assemblyframe.api.plugins import PluginFile, find_strategy, name_in_recipe
from assemblyframe.api.stages import OWN_STEP, Stage, product_of
from assemblyframe.errors import UsageError
from assemblyframe.formats.atomic import PathLike
from assemblyframe.formats.text import small_text

FORMAT_VERSION = 1
# Far above any real recipe. Python's TOML parser recurses on nesting, and is quadratic in a key's parts.
MAX_DEPTH, MAX_KEYS = 16, 2000
# Strings and comments, whose contents do not count; and the marks that give TOML its structure.
_TOKEN = re.compile(
    r'"""(?:\\.|[^"\\]|"(?!""))*+"{0,5}|"(?:\\.|[^"\\\n])*+"?'
    r"|'''(?:[^']|'(?!''))*+'{0,5}|'[^'\n]*+'?"
    r"|#[^\n]*+|(?P<mark>[\[\]{}.=,])",
    re.DOTALL,
)
_FILE_OPTIONS = ("baits", "start")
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


def read_recipe(path: PathLike, plugins: Sequence[PluginFile] = ()) -> tuple[str, tuple[Stage, ...]]:
    """A recipe's name and stages. A file of baits or of start genes is looked for beside the recipe."""
    text = small_text(path, "TOML")
    _check_limits(text, path)
    try:
        document = tomllib.loads(text)
    except ValueError as error:
        raise UsageError(f"{path} is not TOML: {error}.") from error
    try:
        return _recipe(document, Path(path), plugins)
    except UsageError as error:
        raise UsageError(f"{path}: {error}") from error


def refuse_named_files(stages: Sequence[Stage]) -> None:
    """On a server, a user's recipe could otherwise have any file read that the server's account can."""
    for number, stage in enumerate(stages, 1):
        for option, value in stage.options:
            if option in _FILE_OPTIONS and isinstance(value, str):
                raise UsageError(
                    f"stage {number} of the recipe names a file as its {option}, which an untrusted recipe "
                    "may not. Give that file as an input of its own."
                )


def _check_limits(text: str, path: PathLike) -> None:
    depth, key_parts, keys = 0, 1, 0
    for token in _TOKEN.finditer(text):
        if (mark := token["mark"]) is None:
            continue
        key_parts = key_parts + 1 if mark == "." else 1
        if mark in "[{":
            depth += 1
        elif mark in "]}":
            depth -= 1
        if mark in "[{=":
            keys += 1
        if max(depth, key_parts) > MAX_DEPTH or keys > MAX_KEYS:
            line = text.count("\n", 0, token.start()) + 1
            raise UsageError(
                f"{path}, line {line}: a recipe may nest {MAX_DEPTH} deep, by brackets or dotted keys, and "
                f"hold {MAX_KEYS:,} keys and brackets. This passes the limit. Is it the recipe file?"
            )


def _stage_text(stage: Stage) -> str:
    options = dict(stage.options)
    for option in _FILE_OPTIONS:
        if isinstance(options.get(option), str):
            options[option] = os.path.abspath(options[option])
    text = tomli_w.dumps({"stage": stage.name, **options})
    if stage.strategy is None:
        return text
    if stage.name == OWN_STEP:
        raise UsageError("a recipe file cannot hold a step of your own. Run it from Python.")
    return text + _strategy_text(stage.strategy)


def _strategy_text(strategy: object) -> str:
    """Each argument of a strategy's class is read back from the attribute of the same name."""
    name = name_in_recipe(type(strategy))
    lines = [tomli_w.dumps({"name": name})]
    for key, field in _fields(type(strategy)).items():
        if not hasattr(strategy, key):
            raise UsageError(f"to be saved, your own strategy {name} must keep its {key} as self.{key}.")
        value = getattr(strategy, key)
        if value is None and field.default is None:
            continue
        if key == "name" or not _is_plain(value):
            raise UsageError(
                f"a recipe file cannot hold {name}'s {key} = {value!r}. "
                "Its fields are numbers, strings, booleans and lists of them, and none is called name."
            )
        lines.append(tomli_w.dumps({key: value}))
    return "".join(f"strategy.{line}" for line in lines)


def _is_plain(value: object) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    return isinstance(value, int | float | str)


def _fields(kind: type) -> dict[str, inspect.Parameter]:
    arguments = inspect.signature(kind).parameters.values()
    return {one.name: one for one in arguments if one.kind in (one.POSITIONAL_OR_KEYWORD, one.KEYWORD_ONLY)}


def _recipe(
    document: dict[str, Any], path: Path, plugins: Sequence[PluginFile]
) -> tuple[str, tuple[Stage, ...]]:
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
            stages.append(_stage(table, path.parent, plugins))
            product_of(stages)
        except UsageError as error:
            raise UsageError(f"stage {number}: {error}") from error
    return str(document.get("name", path.stem)), tuple(stages)


def _stage(table: dict[str, Any], folder: Path, plugins: Sequence[PluginFile]) -> Stage:
    options = {key: _frozen(value) for key, value in table.items() if key not in ("stage", "strategy")}
    if not isinstance(table.get("stage"), str):
        raise UsageError('it needs a line such as stage = "trim".')
    for option in _FILE_OPTIONS:
        if isinstance(options.get(option), str):
            options[option] = str(folder / options[option])
    strategy = _strategy(table["strategy"], plugins) if "strategy" in table else None
    return Stage.of(table["stage"], strategy, **options)


def _strategy(given: object, plugins: Sequence[PluginFile]) -> object:
    values = (
        {key: _frozen(value) for key, value in given.items()} if isinstance(given, dict) else {"name": given}
    )
    name = values.pop("name", None)
    kind = find_strategy(name, plugins)
    fields = _fields(kind)
    for key, value in values.items():
        if key not in fields:
            raise UsageError(f"{name} has no field {key!r}. It has: {', '.join(fields) or 'none'}.")
        annotation = fields[key].annotation
        words = getattr(annotation, "__name__", str(annotation)).removesuffix(" | None")
        if words in _TYPES_OF_WORD and type(value) not in _TYPES_OF_WORD[words]:
            raise UsageError(f"{name}'s {key} must be of type {words}, not {value!r}.")
    try:
        return kind(**values)
    except (TypeError, ValueError) as error:
        raise UsageError(f"{name}: {error}") from error


def _frozen(value: Any) -> Any:
    return tuple(map(_frozen, value)) if isinstance(value, list) else value
