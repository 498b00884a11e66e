"""Hands tables to pandas and graphs to networkx. Neither is needed for anything else."""

from __future__ import annotations

import importlib
from collections.abc import Iterable, Mapping, Sequence
from types import ModuleType
from typing import Any

from assemblyframe.core.graph import Links
from assemblyframe.errors import UsageError
from assemblyframe.native.jit import Array


def data_frame(columns: Mapping[str, Any]) -> Any:
    return _optional("pandas").DataFrame(dict(columns))


def data_frame_of_rows(columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> Any:
    return _optional("pandas").DataFrame(list(rows), columns=list(columns))


def check_table(table: str, offered: tuple[str, ...]) -> None:
    if table not in offered:
        raise UsageError(f"there is no table {table!r}. The tables are: {', '.join(offered)}.")


def link_columns(names: list[str], sources: Array, targets: Array) -> dict[str, list[str]]:
    columns = {}
    for end, vertices in (("source", sources.tolist()), ("target", targets.tolist())):
        columns[end] = [names[vertex >> 1] for vertex in vertices]
        columns[f"{end}_strand"] = ["+-"[vertex & 1] for vertex in vertices]
    return columns


def graph_to_networkx(links: Links, names: list[str], rows: Iterable[int], **columns: Array) -> Any:
    """A `DiGraph` with a node for each strand, such as `"7+"` and `"7-"`, and each link with its twin."""
    graph = _optional("networkx").DiGraph()
    values = {name: column.tolist() for name, column in columns.items()}
    nodes = [name + strand for name in names for strand in "+-"]
    for row in rows:
        for strand in "+-":
            attributes = {key: column[row] for key, column in values.items()}
            graph.add_node(names[row] + strand, name=names[row], strand=strand, **attributes)
    edges = zip(links.sources.tolist(), links.targets.tolist(), links.overlaps.tolist(), strict=True)
    graph.add_edges_from((nodes[source], nodes[target], {"overlap": size}) for source, target, size in edges)
    return graph


def _optional(package: str) -> ModuleType:
    try:
        return importlib.import_module(package)
    except ImportError as error:
        raise UsageError(f"this needs {package}, which is not installed: pip install {package}") from error
