"""Sample sheets, as nf-core defines them and spreadsheets save them."""

from __future__ import annotations

import csv
import io
import os
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from assemblyframe.core.errors import InputError
from assemblyframe.formats.atomic import PathLike
from assemblyframe.formats.text import small_text

_MOST_FAULTS_SHOWN = 20
_DELIMITERS = ",;\t|"
_COLUMNS = {"sample": "sample", "fastq1": "fastq_1", "fastq2": "fastq_2"}
_INVISIBLE = re.compile(
    "\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1f\ufeff\u200b\u200e\u200f\u2060]"
)  # colour codes too
_TEXT_FORMULA = re.compile(r'="(.*)"')  # how spreadsheets keep the zeros of 007
_READ_FILE = re.compile(r"\.(fastq|fq)(\.\w+)?$", re.IGNORECASE)


class Sample(NamedTuple):
    """A name and its files, by absolute path. `files` are single or interleaved reads."""

    name: str
    files: tuple[str, ...] = ()
    mates: tuple[tuple[str, str], ...] = ()

    @property
    def inputs(self) -> tuple[str, ...]:
        return (*self.files, *(file for pair in self.mates for file in pair))


class _Row(NamedTuple):
    line: int
    cells: list[str]


def read_sample_sheet(path: PathLike) -> list[Sample]:
    """The samples, in the sheet's order. One error lists the faults of all rows."""
    header, rows = _table(_INVISIBLE.sub("", small_text(path, "CSV")), path)
    folder = Path(path).absolute().parent if os.path.isfile(path) else Path.cwd()
    samples: dict[str, Sample] = {}
    faults = []
    for row in rows:
        try:
            name, files = _entry(header, row.cells, folder)
            samples[name] = _with_lane(samples.get(name, Sample(name)), files)
        except InputError as fault:
            faults.append(f"  line {row.line}: {fault}")
    if faults:
        more = [f"  and {len(faults) - _MOST_FAULTS_SHOWN} more"] * (len(faults) > _MOST_FAULTS_SHOWN)
        raise InputError(
            "\n".join([f"{path} needs mending; nothing was run.", *faults[:_MOST_FAULTS_SHOWN], *more])
        )
    if not samples:
        raise InputError(f"{path} has a header but no samples.")
    return list(samples.values())


def _table(text: str, path: PathLike) -> tuple[list[str], list[_Row]]:
    """The header, under the first delimiter that shows one, and the rows below it."""
    lines = io.StringIO(text, newline=None).readlines()
    for number, line in enumerate(lines, 1):
        for delimiter in _DELIMITERS if "sample" in line.lower() else "":
            header = _column_names(next(_rows([line], delimiter, number - 1, path)).cells)
            if "sample" in header and "fastq_1" in header:
                if twice := [name for name in _COLUMNS.values() if header.count(name) > 1]:
                    raise InputError(f"{path}, line {number}: there are two columns {twice[0]}. Remove one.")
                rows = _rows(lines[number:], delimiter, number, path)
                return header, [row for row in rows if _is_entry(row.cells, header)]
    raise InputError(f"{path} has no header. Its first line must name the columns: sample,fastq_1,fastq_2")


def _rows(lines: list[str], delimiter: str, before: int, path: PathLike) -> Iterator[_Row]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = before + 1
    try:
        for cells in reader:
            # A quote that is never closed swallows the rows below it.
            if any(
                "\n" in cell and _READ_FILE.search(part) for cell in cells for part in _parts(cell, delimiter)
            ):
                raise csv.Error("a quotation mark is not closed")
            yield _Row(line, [_plain(cell) for cell in cells])
            line = before + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: {error}.") from error


def _parts(cell: str, delimiter: str) -> list[str]:
    return cell.replace("\n", delimiter).split(delimiter) if delimiter in cell else []


def _plain(cell: str) -> str:
    formula = _TEXT_FORMULA.fullmatch(cell := cell.strip())
    return formula[1] if formula else cell


def _column_names(cells: list[str]) -> list[str]:
    return [_COLUMNS.get(re.sub(r"[\W_]", "", cell.lower()), cell) for cell in cells]


def _is_entry(cells: list[str], header: list[str]) -> bool:
    """Not a blank row, a comment, or the header again."""
    filled = [cell for cell in cells if cell]
    is_comment = bool(filled) and filled[0].startswith("#") and not any(map(_READ_FILE.search, filled))
    return bool(filled) and not (is_comment and len(filled) == 1) and _column_names(cells) != header


def _entry(header: list[str], cells: list[str], folder: Path) -> tuple[str, list[str]]:
    if any(cells[len(header) :]):
        raise InputError("the row has more cells than the header. Put quotes around text that holds a comma.")
    row = dict(zip(header, cells, strict=False))
    name = unicodedata.normalize("NFC", " ".join(row.get("sample", "").split()))
    if not name or not row.get("fastq_1"):
        raise InputError(f"{'fastq_1' if name else 'sample'} is empty. Fill it in, or remove the row.")
    if "fastq_2" not in header:
        for column, cell in row.items():
            if column not in _COLUMNS.values() and _READ_FILE.search(cell):
                raise InputError(f"column {column!r} holds reads. Name it fastq_2, or add an empty fastq_2.")
    return name, [_located(row[column], folder) for column in ("fastq_1", "fastq_2") if row.get(column)]


def _located(cell: str, folder: Path) -> str:
    if "://" in cell:
        raise InputError(f"{cell} is an address. Download the file, and give its path.")
    forms = (cell, cell.replace("\\", "/"), *(unicodedata.normalize(form, cell) for form in ("NFC", "NFD")))
    paths = [os.path.join(folder, os.path.expanduser(form)) for form in forms]
    path = next(filter(os.path.isfile, paths), None)
    if path is None:
        raise InputError(f"there is no file {paths[0]}. Paths count from the sheet's folder.")
    if not os.access(path, os.R_OK):
        raise InputError(f"{path} may not be read. Change its permissions.")
    return path


def _with_lane(sample: Sample, files: list[str]) -> Sample:
    for place, file in enumerate(files):
        if any(os.path.samefile(file, other) for other in (*sample.inputs, *files[:place])):
            raise InputError(f"sample {sample.name} has the same file twice: {file}. Give each file once.")
    if len(files) == 1:
        return sample._replace(files=(*sample.files, files[0]))
    return sample._replace(mates=(*sample.mates, (files[0], files[1])))
