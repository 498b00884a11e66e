"""Fixtures that several areas share."""

import signal

import pytest

import assemblyframe

# A background job starts with SIGINT ignored, and the processes that tests interrupt would inherit that.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def simulated():
    """A 20 kb circular chromosome with repeats, and a 2 kb plasmid."""
    return assemblyframe.simulate(20_000, depth=30)


@pytest.fixture(scope="session")
def read_files(simulated, tmp_path_factory):
    """The two mates' files, which have `reference.fasta` beside them."""
    return [str(path) for path in simulated.write(tmp_path_factory.mktemp("simulated"))]


@pytest.fixture
def put(tmp_path, monkeypatch):
    """Writes a file in the working folder, and returns its name."""
    monkeypatch.chdir(tmp_path)

    def write(name, data):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return name

    return write
