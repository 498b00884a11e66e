"""Ordinary files give what a clean one gives, and broken ones a message that says where and why."""

import bz2
import gzip
import io
import lzma
import os
import struct
import tarfile
import threading
import zipfile
import zlib

import numpy as np
import pytest
from read_files import fasta, fastq, listed, made_up_reads, wrapped
from xopen import xopen

from assemblyframe.errors import InputError, UsageError
from assemblyframe.formats.reads import (
    batches,
    limits,
    load_reads,
    named_sequences,
    reads_from_sequences,
    records,
)
from assemblyframe.formats.reads.writing import read_text, source_text
from assemblyframe.native.packed import unpack_codes

READS = made_up_reads(40)
CLEAN = fastq(READS).encode()


def zstd(data):
    packed = io.BytesIO()
    with xopen(packed, "wb", format="zst", threads=0) as stream:
        stream.write(data)
    return packed.getvalue()


def bgzf_block(data):
    packed = zlib.compress(data, wbits=-15)
    header = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack("<H", len(packed) + 25)
    return header + packed + struct.pack("<II", zlib.crc32(data), len(data))


FASTQ_FORMS = {
    "gzip members": gzip.compress(CLEAN[:777]) + gzip.compress(b"") + gzip.compress(CLEAN[777:]),
    "gzip twice": gzip.compress(gzip.compress(CLEAN)),
    "gzip padded": gzip.compress(CLEAN) + bytes(500),
    "bzip2": bz2.compress(CLEAN[:99]) + bz2.compress(CLEAN[99:]),
    "xz": lzma.compress(CLEAN),
    "xz padded": lzma.compress(CLEAN[:99]) + bytes(300_000) + lzma.compress(CLEAN[99:]) + bytes(4),
    "bzip2 padded": bz2.compress(CLEAN[:99]) + bytes(4) + bz2.compress(b"") + bz2.compress(CLEAN[99:]),
    "zstd after a skippable frame": b"\x5e\x2a\x4d\x18\x02\0\0\0ab" + zstd(CLEAN),
    "zstd": zstd(CLEAN[:99]) + zstd(CLEAN[99:]),
    "windows": b"\xef\xbb\xbf" + CLEAN.replace(b"\n", b"\r\n") + b"\x1a",
    "converted twice": CLEAN.replace(b"\n", b"\r\r\n"),
    "old mac": CLEAN.replace(b"\n", b"\r"),
    "utf-16": CLEAN.decode().replace("\n", "\r\n").encode("utf-16"),
    "utf-16 unmarked, gzip": gzip.compress(CLEAN.decode().encode("utf-16-be")),
    "utf-32": CLEAN.decode().encode("utf-32"),
    "joined with marks": "".join("\ufeff" + fastq([read]) for read in READS),
    "double spaced": b"\n" + CLEAN.replace(b"\n", b"\n\n"),
    "blank start": b"\n" * 5000 + CLEAN,
    "stray spaces": b" " + CLEAN.replace(b"\n", b" \t\n  "),
    "no last line end": CLEAN[:-1],
    "wrapped": fastq((n, wrapped(b), wrapped(q, 7)) for n, b, q in READS),
    "name repeated": "".join(f"@{n}\n{b}\n+{n} length=60\n{q}\n" for n, b, q in READS),
    "rna, lower case": fastq((n, b.replace("T", "U").lower(), q) for n, b, q in READS),
    "phred+64": fastq((n, b, "".join(chr(ord(c) + 31) for c in q)) for n, b, q in READS),
}


@pytest.mark.parametrize("form", FASTQ_FORMS)
def test_fastq_forms(put, form):
    assert listed(load_reads([put("dataset_1.dat", FASTQ_FORMS[form])])) == READS


def numbered(bases):
    return "\n".join(
        f"{at + 1:>9} {bases[at : at + 10]} {bases[at + 10 : at + 20]}" for at in range(0, 60, 20)
    )


FASTA_FORMS = {
    "wrapped": fasta((n, wrapped(b) + "\n", q) for n, b, q in READS),
    "from a database page": fasta((n, numbered(b.lower()) + "\n//", q) for n, b, q in READS),
    "no-break spaces": fasta((n, numbered(b).replace(" ", "\xa0") + "\u200b", q) for n, b, q in READS),
    "in a code page": fasta((n, b + "\xa0 60", q) for n, b, q in READS).encode("cp1252"),
    "remarks": "# made today\n" + fasta((n, "; a remark\n" + b, q) for n, b, q in READS),
    "aligned": fasta((n, f"--{b[:9]}..{b[9:]}-", q) for n, b, q in READS),
    "joined without line ends": "".join(f"> {n}\n{b}" for n, b, _ in READS),
}


@pytest.mark.parametrize("form", FASTA_FORMS)
def test_fasta_forms(put, form):
    assert listed(load_reads([put("r.fq.gz", FASTA_FORMS[form])])) == [(n, b, None) for n, b, _ in READS]


def test_no_calls_empty_reads_and_classes(put):
    reads = load_reads([put("r.fq", "@a\nAC.RnT\n+\n-.II#9\n@b\n\n+\n\n@c\nGG\n+\n:I\n")])
    assert listed(reads) == [("a", "ACNNNT", "-.II#9"), ("b", "", ""), ("c", "GG", ":I")]
    assert unpack_codes(reads.packed.quality, 0, 8).tolist() == [1, 2, 0, 0, 0, 2, 3, 3]


@pytest.mark.parametrize(
    ("scores", "offset", "phred"),
    [
        ("BIRX", None, [33, 40, 49, 55]),
        ("Z~~~", None, [57, 93, 93, 93]),
        ("hhhh", None, [71] * 4),
        ("BIRh", None, [2, 9, 18, 40]),
        (";@Jh", None, [1, 3, 10, 40]),
        ("BIRh", 33, [33, 40, 49, 71]),
        ("BIRX", 64, [2, 9, 18, 24]),
    ],
)
def test_quality_scales(put, scores, offset, phred):
    assert (
        load_reads([put("r.fq", f"@a\nACGT\n+\n{scores}\n")], quality_offset=offset).phred.tolist() == phred
    )


def test_scale_is_judged_past_a_bad_start_and_held_to(put, monkeypatch):
    monkeypatch.setattr(records, "CHUNK_BYTES", 64)
    text = "@a\nACGT\n+\nBBBB\n" * 10 + "@b\nACGT\n+\nhhhB\n" * 10
    assert load_reads([put("r.fq", text)]).phred[[0, -2]].tolist() == [2, 40]
    with pytest.raises(InputError, match=r"r.fq, record 21 \('late'\).*--quality-offset 33"):
        load_reads([put("r.fq", text + "@late\nACGT\n+\nII#I\n")])
    with pytest.raises(UsageError, match="33 or 64"):
        load_reads(["r.fq"], quality_offset=59)


def test_placeholder_qualities_are_not_believed(put):
    reads = load_reads([put("r.fq", "@a\nACGT\n+\n!!!!\n")])
    assert unpack_codes(reads.packed.quality, 0, 4).tolist() == [3] * 4


def archive(kind):
    data = io.BytesIO()
    if kind == "zip":
        with zipfile.ZipFile(data, "w") as files:
            files.writestr("r.fq", CLEAN)
    else:
        with tarfile.open(fileobj=data, mode="w:gz") as files:
            files.addfile(tarfile.TarInfo("r.fq"))
    return data.getvalue()


BROKEN = {
    "cut short": gzip.compress(CLEAN)[:-20],
    "cut short: its compressed": zstd(CLEAN)[:-20],
    "damaged compressed": gzip.compress(CLEAN)[:-8] + bytes(8),
    r"line 160, record 40 \('r39'\).*cut short": CLEAN[:-9],
    r"line 4, record 1 \('a'\).*one quality character for each": "@a\nAC\n+\nIII\n",
    r"line 5, record 1 \('a'\).*one quality": "@a\rACG\r+\rII\r@b\rAC\r+\rII\r",
    "names another read, 'b'": "@a\nAC\n+b\nII\n",
    "qualities hold ' '": "@a\nACG\n+\nI I\n",
    "before this one has its `\\+`": "@a\nAC\n@b\nAC\n+\nII\n",
    r"line 5, after record 1 \('a'\).*'stray'": "@a\nAC\n+\nII\nstray\n",
    "mixed": ">a\nAC\n@b\nAC\n+\nII\n",
    "zero byte": CLEAN + bytes(99),
    "protein": ">p\nMSEQLKFIPLEDWQHELL\n",
    "holds 'é'": ">a\nACGTéACGT\n",
    "colour space": ">a\nT0123012301230\n",
    "no bases": ">a\n30 30 30\n",
    "no reads": b"\n",
    "fasterq-dump": b"NCBI.sra" + bytes(50),
    "unzip 'my reads'": archive("zip"),
    "tar -xf": archive("tar"),
    "web page": "<!DOCTYPE html>\n",
    "bare sequence": "ACGTACGTACGTACGT\nACGT\n",
    "starts with 'Dear Sam,'": "Dear Sam,\n>a\nACGT\n",
    "damaged AB1": b"ABIF" + bytes(9),
}


@pytest.mark.parametrize("message", BROKEN)
def test_refusals(put, message):
    with pytest.raises(InputError, match=message) as refusal:
        load_reads([put("my reads", BROKEN[message])])
    assert "my reads" in str(refusal.value)


@pytest.mark.parametrize("compress", [gzip.compress, bgzf_block, bz2.compress, lzma.compress, zstd])
def test_no_damage_to_a_later_member_ends_the_file_in_silence(put, compress):
    first, second, third = (compress(fastq(READS[at : at + 2]).encode()) for at in (0, 2, 4))
    damaged = [second[:at] + bytes([second[at] ^ 255]) + second[at + 1 :] + third for at in range(24)]
    cut = [second[:size] for size in (1, 2, 3, 5, 11, len(second) - 1)]
    for rest in (*damaged, *cut, CLEAN, (bz2 if compress is lzma.compress else lzma).compress(CLEAN)):
        try:
            assert listed(load_reads([put("r.fq", first + rest)])) == READS[:6]  # a time stamp was hit
        except InputError as error:
            assert "r.fq" in str(error)


@pytest.mark.parametrize(
    ("end", "warnings"),
    [(b"", 1), (bgzf_block(b""), 0), (gzip.compress(b"\n"), 0)],
    ids=["cut", "whole", "gzip"],
)
def test_bgzf_without_its_end_marker_is_noticed(put, caplog, end, warnings):
    assert listed(load_reads([put("r.gz", bgzf_block(CLEAN[:900]) + bgzf_block(CLEAN[900:]) + end)])) == READS
    assert caplog.text.count("r.gz lacks the marker that ends a BGZF file") == warnings
    assert len(list(named_sequences("r.gz"))) == len(READS)
    assert caplog.text.count("BGZF") == 2 * warnings


def test_missing_files_and_folders(tmp_path):
    with pytest.raises(InputError, match="absent does not exist"):
        load_reads([str(tmp_path / "absent")])
    with pytest.raises(InputError, match="holds no FASTQ"):
        load_reads([str(tmp_path)])


def test_limits(put, monkeypatch):
    monkeypatch.setattr(records, "CHUNK_BYTES", 64)
    for name, value in {"MAX_READ_LENGTH": 500, "MAX_NAME_LENGTH": 100, "MAX_READS": 3}.items():
        monkeypatch.setattr(limits, name, value)
    assert load_reads([put("r", f">{'n' * 100}\n{'A' * 500}\n")]).bases == 500
    for text, words in [
        (f">a\n{'A' * 501}\n", "500 bases"),
        (f">a\n{'A' * 99_999}\n", "500 bases"),
        (f">{'n' * 101}\nA\n", "100 bytes"),
        (f"@{'n' * 99_999}", "100 bytes"),
        (">a\nA\n" * 4, "3 reads"),
    ]:
        with pytest.raises(InputError, match=f"limit of {words}"):
            load_reads([put("r", text)])


def trace(**tags):
    """The least that an ABIF file can be: a header, the tags' data, and a directory."""
    entry, data, directory = struct.Struct(">4sIHHIIII"), b"", b""
    for tag, value in tags.items():
        directory += entry.pack(
            tag[:4].encode(), int(tag[4]), 2, 1, len(value), len(value), 128 + len(data), 0
        )
        data += bytes(value)
    head = b"ABIF\x00\x65" + entry.pack(
        b"tdir", 1, 1023, entry.size, len(tags), len(directory), 128 + len(data), 0
    )
    return head.ljust(128, b"\0") + data + directory


CALLED = {"PBAS2": b"ACGTNA", "PCON2": [9, 20, 40, 60, 2, 1]}


def test_traces(put):
    files = [put("clone 1_F.ab1", trace(**CALLED)), put("c_R.ab1", trace(PBAS2=b"GGGTT", PCON2=[0] * 5))]
    assert listed(load_reads(files)) == [("clone_1_F", "ACGTNA", '*5I]#"'), ("c_R", "GGGTT", "?????")]


@pytest.mark.parametrize(
    ("tags", "bases", "scores"),
    [
        ({**CALLED, "PBAS1": b"ACGTcAA", "PCON1": [40] * 7}, "ACGTCAA", "IIIIIII"),
        ({"PBAS1": b"ACGTC", "PCON1": [40] * 5}, "ACGTC", "IIIII"),
        ({**CALLED, "PBAS1": b"ACGTCA"}, "ACGTCA", '*5I]#"'),
        ({**CALLED, "PBAS1": b"ACGTC"}, "ACGTC", None),
    ],
)
def test_a_users_edited_calls_come_first(put, caplog, tags, bases, scores):
    assert listed(load_reads([put("a.ab1", trace(**tags))])) == [("a", bases, scores)]
    assert ("not trimmed" in caplog.text) == (scores is None)


def test_one_writer_feeds_two_pipes(put):
    os.mkfifo("a"), os.mkfifo("b")

    def feed():
        with open("b", "w") as second, open("a", "w") as first:
            for i in range(30_000):
                first.write(f"@r{i}/1\n{'A' * 40}\n+\n{'I' * 40}\n")
                second.write(f"@r{i}/2\n{'C' * 40}\n+\n{'I' * 40}\n")

    threading.Thread(target=feed, daemon=True).start()
    assert load_reads([], mates=[("a", "b")]).pairs == 30_000


@pytest.mark.parametrize(("length", "keeps_phred"), [(60, False), (400, True)])
def test_lean_differs_only_in_spare_columns(put, monkeypatch, length, keeps_phred):
    monkeypatch.setattr(records, "CHUNK_BYTES", 2000)
    path = put("r.fq", fastq(made_up_reads(100, length)))
    assert load_reads([path], lean=True).names is not None
    monkeypatch.setattr(batches, "SMALL_SET_BASES", 3000)
    full, lean = load_reads([path]), load_reads([path], lean=True)
    assert all(map(np.array_equal, full.packed, lean.packed))
    assert lean.names is None and (lean.phred is not None) == keeps_phred
    assert np.array_equal(full.lasting_phred, lean.lasting_phred)


@pytest.mark.parametrize("compress", [bytes, gzip.compress, bz2.compress, lzma.compress, zstd])
@pytest.mark.parametrize("text", [CLEAN, FASTQ_FORMS["phred+64"].encode(), fasta(READS).encode()], ids="qQa")
def test_written_as_read(put, compress, text):
    reads = load_reads([put("r", compress(text))])
    written = b"".join(source_text(reads, reads.sources[0]))
    assert written[:2] == compress(text)[:2]
    with xopen(put("out", written), "rb", threads=0) as stream:
        assert stream.read() == text


def test_sequences_from_text_and_named(put):
    assert b"".join(read_text(reads_from_sequences(["ac gu", "RA"]), range(1, 2))) == b"@read_2\nNA\n+\n!?\n"
    with pytest.raises(InputError, match="sequence 2 has 'E' at base 3"):
        reads_from_sequences(["A", "ACE"])
    assert list(named_sequences(put("b.fa", ">a gène\nacgu\nRY\n>b\n"))) == [("a gène", "ACGTRY"), ("b", "")]
