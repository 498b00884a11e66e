"""The sample sheet that a sequencer's run folder implies."""

from __future__ import annotations

import csv
import io
import os
import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from assemblyframe.core.steps import log
from assemblyframe.errors import InputError
from assemblyframe.formats.read_folders import BARCODE, ILLUMINA_FILE, PASSED_FOLDERS, by_kind, listed
from assemblyframe.formats.sample_name import sample_name, sample_stem

_NO_SAMPLE = re.compile(r"(?i)undetermined|unclassified")
_FAILED_READS = re.compile(r"((fastq|bam)_)?fail")
_MATE = re.compile(r"(?i)(?P<start>.*(?<![a-z0-9])(?:R|read)?)(?P<mate>[12])(?P<end>(_\d{3})?\.[\w.]+)")
_RESULTS = {"assemblyframe.log", "summary_mqc.json"}  # mark a folder of ours, whose reads are no sample


class _Row(NamedTuple):
    sample: str
    fastq_1: str = ""
    fastq_2: str = ""
    long_reads: str = ""


def inferred_sheet(run: str) -> str:
    """CSV, with a row for each pair of files, each single file, and each folder of Nanopore reads."""
    rows = list(_rows_under(os.path.abspath(run), set()))
    if not rows:
        raise InputError(
            f"the folder {run} holds no FASTQ or BAM files of a sample. Name the run's folder, or a sheet."
        )
    _refuse_repeats(rows)
    text = io.StringIO()
    sheet = csv.writer(text, lineterminator="\n")
    sheet.writerow(_Row._fields)
    sheet.writerows(row._replace(sample=_as_text(row.sample)) for row in rows)
    return text.getvalue()


def _rows_under(folder: str, seen: set[str]) -> Iterator[_Row]:
    if (real := os.path.realpath(folder)) in seen:  # a link may lead back
        return
    seen.add(real)
    files, subfolders = listed(folder)
    if not _RESULTS.isdisjoint(map(os.path.basename, files)):
        return
    reads = [file for kind in by_kind(files)[:1] for file in kind if _is_from_a_run(file)]
    if reads:
        yield from _rows_of(folder, reads)
    passed = [path for name in PASSED_FOLDERS if (path := os.path.join(folder, name)) in subfolders]
    for subfolder in subfolders:
        name = os.path.basename(subfolder)
        if subfolder not in passed[1:] and not (_NO_SAMPLE.fullmatch(name) or _FAILED_READS.fullmatch(name)):
            yield from _rows_under(subfolder, seen)


def _is_from_a_run(file: str) -> bool:
    return re.search(r"(?i)\.(fastq|fq|u?bam)(\.\w+)?$", file) is not None


def _rows_of(folder: str, files: list[str]) -> Iterator[_Row]:
    parent, name = os.path.split(folder)
    barcodes = {file: BARCODE.search(sample_stem(file)) for file in files}
    if BARCODE.fullmatch(name) or os.path.basename(parent) in PASSED_FOLDERS:
        yield _Row(name, long_reads=folder)
    elif name in PASSED_FOLDERS and not any(barcodes.values()):
        yield _Row(os.path.basename(parent), long_reads=folder)
    else:
        others = []
        for file, barcode in barcodes.items():
            if barcode is None or ILLUMINA_FILE.match(os.path.basename(file)):
                others.append(file)
            elif not _NO_SAMPLE.fullmatch(barcode[0]):
                yield _Row(barcode[0], long_reads=file)
        yield from _short_rows(others)


def _short_rows(files: list[str]) -> Iterator[_Row]:
    named = {file: ILLUMINA_FILE.match(os.path.basename(file)) for file in files}
    # Two wells of one name are two samples.
    wells = Counter(name for name, _ in {one.group("sample", "number") for one in named.values() if one})
    seconds = {second for file in files if (second := _second_mates(file)) in named}
    for file, illumina in named.items():
        if file in seconds or (illumina and illumina["read"].startswith("I")):
            continue
        second = _second_mates(file)
        pair = [file, second] if second in seconds else [file]
        name = illumina["sample"] if illumina else sample_name(pair)
        if illumina and wells[illumina["sample"]] > 1:
            name = "_".join(illumina.group("sample", "number"))
        if not _NO_SAMPLE.fullmatch(illumina["sample"] if illumina else name):
            yield _Row(name, *pair)
        else:
            log.info("%s belongs to no sample, and is left out.", file)


def _second_mates(file: str) -> str:
    """The name that the second mates' file would have; empty if this is no file of first mates."""
    folder, name = os.path.split(file)
    found = _MATE.fullmatch(name)
    return os.path.join(folder, f"{found['start']}2{found['end']}") if found and found["mate"] == "1" else ""


def _refuse_repeats(rows: list[_Row]) -> None:
    """Two runs use the same barcodes for other samples, and a repeated analysis has the same reads again."""
    first_seen: dict[tuple[str, str], str] = {}
    for row in rows:
        path = row.fastq_1 or row.long_reads
        place = path if os.path.isdir(path) else os.path.dirname(path)
        illumina = ILLUMINA_FILE.match(os.path.basename(path))
        # Illumina's lanes may each have a folder.
        lane = (
            os.path.basename(path).removeprefix(f"{illumina['sample']}_{illumina['number']}")
            if illumina
            else ""
        )
        other = first_seen.setdefault((row.sample, "long" if row.long_reads else lane), place)
        if other != place:
            raise InputError(
                f"the sample {row.sample} is in both {other} and {place}, which may be two runs. "
                "Name one run's folder, or write a sheet."
            )


def _as_text(name: str) -> str:
    """So that no spreadsheet runs it. The sheet's reader takes the name out again."""
    return f'="{name}"' if name.startswith(("=", "+", "-", "@")) and '"' not in name else name
