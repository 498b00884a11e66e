"""SAM, BAM and CRAM files, as htslib writes them, give back the reads that were sequenced."""

import gzip
import http.server
import importlib.metadata
import os
import random
import threading

import pysam
import pytest
from dna import random_dna, reverse_complement
from read_files import listed, made_up_reads

from assemblyframe.errors import InputError, UsageError
from assemblyframe.formats.reads import alignments, load_reads

FORMS = {"sam": "w", "bam": "wb", "cram": "wc"}
HEADER = "@HD\tVN:1.6\n@SQ\tSN:chr\tLN:2000\n"
PAIRS = made_up_reads(60, 51)
SINGLES = made_up_reads(5, 40, seed=2, name="single.{}")


def line(read, flags, place=0):
    name, bases, scores = read
    if flags & 16:
        bases, scores = reverse_complement(bases), scores[::-1]
    where = "*\t0\t0\t*" if flags & 4 else f"chr\t{place + 1}\t60\t{len(bases)}M"
    return f"{name}\t{flags}\t{where}\t*\t0\t0\t{bases}\t{scores}\tXX:Z:tag\n"


def aligned_lines():
    rng = random.Random(3)
    reads = [((f"p{n // 2}", *read[1:]), 129 if n % 2 else 65) for n, read in enumerate(PAIRS)]
    reads += [(read, 0) for read in SINGLES]
    reads += [(read, flags | rng.choice([256, 2048])) for read, flags in reads[::3]]
    return [line(read, flags | rng.choice([0, 16, 4]), rng.randrange(1900)) for read, flags in reads]


@pytest.fixture
def save(put):
    def save(form, lines, header=HEADER, **options):
        if form == "sam":
            return put("reads.dat", header + "".join(lines))
        if form == "cram" and not options:
            options = {"format_options": [b"no_ref=1"]}
        with (
            pysam.AlignmentFile(put("in.sam", header + "".join(lines)), check_sq=False) as sam,
            pysam.AlignmentFile("reads.dat", FORMS[form], template=sam, **options) as out,
        ):
            for record in sam.fetch(until_eof=True):
                out.write(record)
        return "reads.dat"

    return save


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("order", ["as sequenced", "second mates first", "shuffled", "singles first"])
def test_reads_come_back_paired_in_any_order(save, monkeypatch, caplog, form, order):
    monkeypatch.setattr(alignments, "CHUNK_BYTES", 128)
    lines = aligned_lines()
    if order == "shuffled":
        random.Random(1).shuffle(lines)
    elif order != "as sequenced":
        lines = lines[59::-1] + lines[60:] if order == "second mates first" else lines[60:] + lines[:60]
    reads = load_reads([save(form, lines)])
    found = listed(reads)
    expected = [(f"p{n // 2}/{n % 2 + 1}", *read[1:]) for n, read in enumerate(PAIRS)]
    assert reads.pairs == 30
    assert sorted(zip(found[:60:2], found[1:60:2], strict=True)) == sorted(
        zip(expected[::2], expected[1::2], strict=True)
    )
    assert sorted(found[60:]) == SINGLES
    assert "out of step" not in caplog.text


@pytest.mark.parametrize("form", FORMS)
def test_unaligned_long_reads_without_qualities(save, put, form):
    bases = random_dna(random.Random(1), 3_000_001)
    path = save(form, [line(("movie/1/ccs", bases, "*"), 4)], "@HD\tVN:1.6\n")
    long = load_reads([put("short.fa", ">a\nACGT\n")], long=[path]).long
    assert listed(long) == [("movie/1/ccs", bases, "?" * len(bases))]


def test_sam_may_lack_its_header_and_be_compressed(put):
    text = "".join(line(read, 16) for read in SINGLES).replace("\n", "\r\n")
    assert listed(load_reads([put("r", gzip.compress(text.encode()))])) == SINGLES


@pytest.mark.parametrize("form", ["sam", "bam"])
def test_several_samples_are_a_warning_and_bases_left_to_the_reference_an_error(save, caplog, form):
    load_reads([save(form, aligned_lines(), HEADER + "@RG\tID:1\tSM:a\n@RG\tID:2\tSM:b\n")])
    assert caplog.text.count("lists 2 samples") == 1
    with pytest.raises(InputError, match=r"reads\.dat.*written as `=`"):
        load_reads([save(form, [line(("a", "AC==", "IIII"), 0)])])


@pytest.mark.parametrize(("form", "cut"), [("sam", 30), ("bam", 40), ("cram", 38), ("cram", 200)])
def test_a_file_that_is_cut_short_is_refused(save, put, form, cut):
    with open(save(form, aligned_lines()[:60]), "rb") as stream:
        data = stream.read()
    with pytest.raises(InputError, match=r"cut\.dat.*again"):
        load_reads([put("cut.dat", data[:-cut])])


def test_damaged_bam_records_never_crash(save, put):
    rng = random.Random(5)
    with gzip.open(save("bam", aligned_lines()[:6])) as stream:
        data = stream.read()
    refused = 0
    for _ in range(300):
        damaged = bytearray(data[: rng.choice([len(data), rng.randrange(4, len(data))])])
        damaged[rng.randrange(3, len(damaged))] = rng.randrange(256)
        try:
            assert len(load_reads([put("r.bam", damaged)])) <= 6
        except InputError as error:
            refused += "r.bam" in str(error)
    assert refused > 100


def test_a_crams_reference_is_used_where_it_lies_and_never_downloaded(save, put, monkeypatch, capfdbinary):
    asked = []

    class Recorder(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    reference = os.path.abspath(put("reference.fa", f">chr\n{random_dna(random.Random(1), 2000)}\n"))
    lines = [line(read, 0, 9) for read in SINGLES]
    path = save("cram", lines, reference_filename=reference)
    assert listed(load_reads([path])) == SINGLES
    with http.server.HTTPServer(("127.0.0.1", 0), Recorder) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        with pysam.AlignmentFile(path) as cram:
            header = str(cram.header).replace(reference, f"{address}/reference.fa")
        pysam.reheader("-P", put("header.sam", header), path, catch_stdout=False)
        put("moved.cram", capfdbinary.readouterr().out)
        os.remove(reference)
        monkeypatch.setenv("REF_PATH", f"absent:{address}/%s")
        with pytest.raises(InputError, match=r"moved\.cram needs the reference.*samtools view"):
            load_reads(["moved.cram"])
        server.shutdown()
    assert not asked


def test_cram_without_a_recent_pysam_says_what_to_install(save, monkeypatch):
    path = save("cram", aligned_lines())
    monkeypatch.setattr(importlib.metadata, "version", lambda _name: "0.23.3")
    with pytest.raises(UsageError, match=r"assemblyframe\[cram\]"):
        load_reads([path])
