import errno

import numpy as np
import pytest
from read_files import fastq, listed, made_up_reads

from assemblyframe.core import resident
from assemblyframe.core.reads import Reads
from assemblyframe.errors import ResourceError
from assemblyframe.formats.reads import load_reads, records
from assemblyframe.runtime import spill
from assemblyframe.runtime.parallel import in_threads
from assemblyframe.runtime.settings import using


@pytest.mark.parametrize(
    ("settings", "spilled"), [({}, False), ({"spill": True}, True), ({"memory": 30 << 20}, True)]
)
def test_growing_array(tmp_path, settings, spilled):
    values = np.arange(1 << 20)
    with using(tmp_dir=tmp_path, **settings):
        growing = spill.GrowingArray(np.int64)
        for part in np.array_split(values, 50):
            growing.append(part)
        array = growing.finish()
    assert spill.is_spilled(array) == spilled and np.array_equal(array, values)
    assert array.flags.writeable and not list(tmp_path.iterdir())


def resident_kilobytes(array):
    with open("/proc/self/smaps") as maps:
        mapping = maps.read().split(f"\n{array.ctypes.data:x}-")[1]
    return int(mapping.split("Rss:")[1].split()[0])


@pytest.mark.skipif(not spill._CAN_REMAP, reason="reads Linux's account of the process")
def test_tasks_give_their_pages_back_once_they_are_many_and_lose_nothing():
    with using(spill=True, threads=1, memory=48 << 20):
        array, held = spill.scratch_array(1 << 23, np.int32), []

        def fill(part):
            array[part << 18 :][: 1 << 18].fill(part)
            held.append(resident_kilobytes(array))

        in_threads(fill, range(32))
    assert 2048 < max(held) < 12_000
    assert array.sum() == 496 << 18 and resident_kilobytes(array) == 32_768


def test_spilled_reads_are_the_same(tmp_path, monkeypatch):
    monkeypatch.setattr(spill, "SMALLEST_SPILLED", 500)
    monkeypatch.setattr(records, "CHUNK_BYTES", 1000)
    rows = made_up_reads(200)
    (tmp_path / "r.fq").write_text(fastq(rows))
    with using(spill=True):
        reads = load_reads([str(tmp_path / "r.fq")])
    assert all(map(spill.is_spilled, reads.packed)) and listed(reads) == rows


def test_no_room(tmp_path):
    with using(spill=True, tmp_dir=tmp_path / "gone"), pytest.raises(ResourceError, match="--tmp-dir"):
        spill.scratch_array(1 << 21, np.uint8)


def test_typical_length_holds_the_median_base():
    assert Reads.of([""] * 50_000 + ["A" * 10, "A" * 20, "A" * 25]).typical_length == 20
    assert Reads.of(["A" * 100, "A" * 5000, "A" * 4500]).typical_length == 5000
    assert Reads.of([]).typical_length == 0


def test_subsampling_keeps_mates_together():
    sequences = [read[1] for read in made_up_reads(200)]
    reads = Reads.of(sequences, paired=True)
    subsample = reads.subsampled(reads.bases / 4)
    assert [subsample.sequence(i) for i in range(len(subsample))] == [
        s for i, s in enumerate(sequences) if i % 8 < 2
    ]
    assert subsample.pairs == 25 and reads.subsampled(reads.bases) is reads


@pytest.mark.parametrize("room", [0, 3 << 20, 1 << 30])
def test_a_streamed_array_takes_a_file_only_while_the_disk_has_room(monkeypatch, room):
    def write(file, data):
        file.write(data[: room - file.tell()])
        if file.tell() == room:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(spill, "_write", write)
    monkeypatch.setattr(spill, "_LARGEST_STREAMED", 1 << 20)
    values = np.arange(1 << 20)
    with using(streamed=True):
        growing = spill.GrowingArray(np.int64)
        for part in np.array_split(values, 50):
            growing.append(part)
        array = growing.finish()
    assert spill.is_spilled(array) == (room > values.nbytes) and np.array_equal(array, values)


def test_with_no_folder_only_an_array_that_must_spill_is_refused(tmp_path):
    with using(streamed=True, tmp_dir=tmp_path / "gone", memory=200 << 20):
        assert not spill.scratch_array(10 << 20, np.uint8).any()
        growing = spill.GrowingArray(np.uint8)
        growing.append(np.ones(10 << 20))
        with pytest.raises(ResourceError, match="--tmp-dir"):
            growing.append(np.ones(10 << 20))


@pytest.mark.parametrize("share", [0, 0.3, 1])
def test_some_reads_come_back_into_memory_as_they_were(monkeypatch, share):
    monkeypatch.setattr(resident, "_ITEMS_PER_SEARCH", 16)
    monkeypatch.setattr(resident, "is_spilled", lambda _array: True)
    rng = np.random.default_rng(0)
    sequences = ["".join(rng.choice(list("ACGTN"), size)) for size in rng.integers(0, 100, 192)]
    reads, numbers = Reads.of(sequences), rng.permutation(192)[: int(192 * share)]
    some = Reads(resident.resident_reads(reads.packed, numbers), ())
    assert [some.sequence(i) for i in range(len(some))] == [sequences[i] for i in numbers]
