import gzip
import random
import threading

import pytest

from assemblyframe.errors import InputError
from assemblyframe.formats.reads.streams import opened
from assemblyframe.runtime import head_start as module
from assemblyframe.runtime.head_start import head_start, inflated_ahead
from assemblyframe.runtime.settings import using

TEXT = bytes(random.Random(0).choices(b"ACGT\n", k=200_000))
PACKED = gzip.compress(TEXT[:70_000]) + gzip.compress(TEXT[70_000:])


def content_after_a_head_start(path, monkeypatch, most):
    """The file's content, read as the loader does: its first bytes, and then all of it."""
    done, inflate = threading.Event(), module._inflate
    monkeypatch.setattr(module, "_inflate", lambda *arguments: (inflate(*arguments), done.set()))
    monkeypatch.setattr(module, "_CHUNK_BYTES", 10_000)
    monkeypatch.setattr(module, "_MOST_BYTES", most)
    buffer = bytearray(2 * len(TEXT))
    with using(threads=2), head_start([str(path)]):
        assert done.wait(60) and (module._starts[str(path)].size > 0) == (most > 0)
        with opened(str(path)) as content:
            assert content.head == TEXT[: len(content.head)]
        with opened(str(path)) as content:
            assert content.compression == "gz"
            return buffer[: content.fill(memoryview(buffer))]


@pytest.mark.parametrize("most", [0, 30_000, 10**6])
def test_the_content_is_whole_however_far_the_head_start_got(tmp_path, monkeypatch, most):
    (tmp_path / "r.gz").write_bytes(PACKED)
    assert content_after_a_head_start(tmp_path / "r.gz", monkeypatch, most) == TEXT


@pytest.mark.parametrize(
    ("data", "words"),
    [(PACKED[:-500], "cut short"), (PACKED[:-8] + bytes(4) + PACKED[-4:], "damaged")],
    ids=["cut", "checksum"],
)
def test_a_fault_met_ahead_still_reaches_the_user(tmp_path, monkeypatch, data, words):
    (tmp_path / "r.gz").write_bytes(data)
    with pytest.raises(InputError, match=words):
        content_after_a_head_start(tmp_path / "r.gz", monkeypatch, 10**6)


@pytest.mark.parametrize("data", [TEXT, b"", b"\x1f\x8b\x08\x04" + bytes(30)], ids=["text", "empty", "bgzf"])
def test_only_plain_gzip_gets_one(tmp_path, data):
    (tmp_path / "r").write_bytes(data)
    with using(threads=2), head_start([str(tmp_path / "r"), str(tmp_path / "absent")]):
        assert inflated_ahead(str(tmp_path / "r")) is None
