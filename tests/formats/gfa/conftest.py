import itertools

import pytest

from assemblyframe import AssemblyGraph


@pytest.fixture
def load(tmp_path):
    """Loads text in which `|` stands for a tab, or bytes as they are."""
    numbers = itertools.count()

    def loaded(content):
        path = tmp_path / f"graph{next(numbers)}.gfa"
        path.write_bytes(content if isinstance(content, bytes) else content.replace("|", "\t").encode())
        return AssemblyGraph.from_gfa(path)

    return loaded
