"""The parser against a plain one, on cut and mutated text, with every place as a chunk boundary."""

import random
import re

import pytest
from read_files import fasta, fastq, made_up_reads, wrapped

from assemblyframe.errors import InputError
from assemblyframe.formats.reads import columns, records
from assemblyframe.formats.reads.streams import opened

READS = [
    *made_up_reads(2, 37, name="read {} x"),
    ("e", "", ""),
    ("w", wrapped("ACGTN" * 3, 6), "@+III\n+@>IIIIIII"),
]
SAMPLES = {"fastq": fastq(READS), "fasta": fasta(READS) + ";note\n>n\n1 acgt r-y 6\n"}
LETTERS = "ACGTUNRYKMSWBDHVacgtunrykmswbdhv"


def plain_fastq(text):
    lines, found = [line.strip(" \t") for line in re.split("[\r\n]", text) if line.strip(" \t")], []
    while lines:
        header, letters, scores = lines.pop(0), "", ""
        if header[0] != "@":
            return None
        while lines and "+" not in lines[0]:
            letters += lines.pop(0).replace(" ", "")
        if not lines:
            return None
        last, other_name = lines.pop(0).split("+", 1)
        letters, name = re.sub("[-.x?]", "N", letters + last.replace(" ", "")), header[1:].strip(" \0")
        words = name.split(" ")[0], other_name.split(" ")[0]
        while lines and len(scores) < len(letters):
            scores += lines.pop(0)
        if letters.strip(LETTERS) or len(scores) != len(letters) or not re.fullmatch("[!-~]*", scores):
            return None
        if not max(words, key=len).startswith(min(words, key=len)):
            return None
        found.append((name, letters, scores))
    return found


def plain_fasta(text):
    found = []
    for line in re.split("[\r\n]", text):
        if line.startswith(";") or not line.strip(" "):
            continue
        letters, is_header, name = line.partition(">")
        if re.search("[A-Za-z][0-9]", letters) or (letters.strip(" ") and not found):
            return None
        letters = re.sub("[-. 0-9]", "", letters).replace("x", "N")
        if letters.strip(LETTERS):
            return None
        if letters:
            found[-1] = (found[-1][0], found[-1][1] + letters, None)
        if is_header:
            found.append((name.strip(" "), "", None))
    return found


def parsed(path, kind):
    found = []
    try:
        with opened(path) as content:
            for chunk in records.records_in(content, kind, 1000):
                scores = [None] * len(chunk.names)
                if chunk.scores is not None:
                    scores = [
                        text.decode() for text in type(chunk.letters)(chunk.scores, chunk.letters.offsets)
                    ]
                found += zip(
                    map(bytes.decode, chunk.names), map(bytes.decode, chunk.letters), scores, strict=True
                )
    except InputError:
        return None
    return found


def mutated(rng, text):
    at = rng.randrange(len(text))
    return text[:at] + rng.choice(["", *"\n\r @+>ACe1!é"]) + text[at + rng.choice([0, 1, 1, 9]) :]


@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
@pytest.mark.parametrize(("kind", "oracle"), [("fastq", plain_fastq), ("fasta", plain_fasta)])
def test_every_boundary(put, monkeypatch, kind, oracle, line_end):
    rng, text = random.Random(5), SAMPLES[kind].replace("\n", line_end)
    monkeypatch.setattr(columns, "_RECORDS_AT_ONCE", 2)
    refused = 0
    for boundary in range(1, len(text) + 2):
        monkeypatch.setattr(records, "CHUNK_BYTES", boundary)
        for case in (text, text[: rng.randrange(len(text))], text[:boundary], mutated(rng, text)):
            expected = oracle(case)
            assert parsed(put("r", case), kind) == expected, (boundary, case)
            refused += expected is None
    assert oracle(text) and 10 < refused < 3 * len(text)
