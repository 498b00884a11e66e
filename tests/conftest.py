"""Fixtures that several areas share."""

import pytest

import assemblyframe


@pytest.fixture(scope="session")
def simulated():
    """A 20 kb circular chromosome with repeats, and a 2 kb plasmid."""
    return assemblyframe.simulate(20_000, depth=30)


@pytest.fixture(scope="session")
def read_files(simulated, tmp_path_factory):
    """The two mates' files, which have `reference.fasta` beside them."""
    return [str(path) for path in simulated.write(tmp_path_factory.mktemp("simulated"))]
