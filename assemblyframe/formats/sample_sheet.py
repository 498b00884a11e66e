"""Sample sheets, as nf-core defines them and spreadsheets save them."""

from __future__ import annotations

import csv
import glob
import io
import itertools
import os
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from assemblyframe.core.steps import log
from assemblyframe.errors import InputError
from assemblyframe.formats.atomic import PathLike, storable
from assemblyframe.formats.read_folders import mate_files, read_files
from assemblyframe.formats.text import size_in_bases, small_text

_MOST_FAULTS_SHOWN = 20  # a screenful
_MOST_LINES_ABOVE_HEADER = 1000  # so that a read file, given by mistake, is refused at once
_DELIMITERS = ",;\t|"
# Each column's names, less case and punctuation, as nf-core's pipelines have them. The earliest holds.
_COLUMNS = {
    "sample": ("sample", "id", "sampleid", "samplename"),
    "fastq_1": ("fastq1", "r1", "shortreads1"),
    "fastq_2": ("fastq2", "r2", "shortreads2"),
    "long_reads": ("longreads", "longfastq", "fastqlong", "long"),
    "ploidy": ("ploidy",),
    "expect_size": ("expectsize", "genomesize"),
    "min_depth": ("mindepth", "mincoverage"),
    "prefix": ("prefix",),
    "graph": ("graph",),
}
_SETTINGS = ("ploidy", "expect_size", "min_depth", "prefix", "graph")  # one for each sample
_PLOIDIES = {"1": 1, "haploid": 1, "2": 2, "diploid": 2}
_NOTHING = re.compile(r"(?i)|NA|#?N/A|none|null|-")
_DEPTH = re.compile(r"(\d{1,9}(?:\.\d+|,\d\d?)?) ?[xX×]?")
_LONGITUDE = re.compile(r"[-+−]?[\d.,°'\" ]+[EW]?")  # what else a column named `long` may hold
_INVISIBLE = re.compile(
    "\x1b\\[[0-9;]*m|[\x00-\x08\x0e-\x1f\ufeff\u200b\u200e\u200f\u2060]"
)  # colour codes too
_TEXT_FORMULA = re.compile(r'="(.*)"')  # how spreadsheets keep the zeros of 007
_SPACES = re.compile(r"[^\S\t-\r\x85\u2028\u2029]+")  # of any width, but no tab or line break
_READ_FILE = re.compile(r"\.(fastq|fq|bam|cram)(\.\w+)?$", re.IGNORECASE)


class Sample(NamedTuple):
    """A name and its files, by absolute path. `files` are single or interleaved reads."""

    name: str
    files: tuple[str, ...] = ()
    mates: tuple[tuple[str, str], ...] = ()
    long: tuple[str, ...] = ()
    ploidy: int | None = None
    expect_size: int | None = None
    prefix: str | None = None
    graph: str | None = None
    min_depth: float | None = None

    @property
    def inputs(self) -> tuple[str, ...]:
        return (*self.files, *(file for pair in self.mates for file in pair), *self.long)


class _Row(NamedTuple):
    line: int
    cells: list[str]


def read_sample_sheet(path: PathLike) -> list[Sample]:
    """The samples, in the sheet's order. One error lists the faults of all rows."""
    header, rows = _table(_INVISIBLE.sub("", small_text(path, "CSV")), path)
    folder = Path(path).absolute().parent if os.path.isfile(path) else Path.cwd()
    samples: dict[str, Sample] = {}
    spellings: dict[str, str] = {}
    faults = []
    for row in rows:
        try:
            entry = _entry(header, row.cells, folder)
            spelling = _as_spelled(row.cells[header.index("sample")])
            if spellings.setdefault(entry.name, spelling) != spelling:
                raise InputError(
                    f"the name {entry.name} differs from an earlier row's only by a tab or a line break. "
                    "Spell both alike for one sample, or rename one."
                )
            samples[entry.name] = _joined(samples.get(entry.name, Sample(entry.name)), entry)
        except InputError as fault:
            faults.append(f"  line {row.line}: {fault}")
    if faults:
        more = [f"  and {len(faults) - _MOST_FAULTS_SHOWN} more"] * (len(faults) > _MOST_FAULTS_SHOWN)
        raise InputError(
            "\n".join([f"{path} has faults; nothing was run.", *faults[:_MOST_FAULTS_SHOWN], *more])
        )
    if not samples:
        raise InputError(f"{path} has a header but no samples.")
    _warn_of_unused_cells(path, header, rows)
    return list(samples.values())


def _table(text: str, path: PathLike) -> tuple[list[str], list[_Row]]:
    """The header, under the first delimiter that shows one, and the rows below it."""
    lines = io.StringIO(text, newline=None).readlines()
    fault = f"{path} has no header. Its first line must name the columns: sample,fastq_1,fastq_2"
    most_known = 0
    for number, line in enumerate(lines, 1):
        for delimiter in _DELIMITERS:
            cells = next(_rows([line], delimiter, number - 1, path)).cells
            header = _column_names(cells)
            if not (lacking := _lacking(header)):
                if twice := [name for name in _COLUMNS if header.count(name) > 1]:
                    raise InputError(f"{path}, line {number}: there are two columns {twice[0]}. Remove one.")
                rows = _rows(lines[number:], delimiter, number, path)
                return header, [row for row in rows if _is_entry(row.cells, header)]
            if (known := len(_COLUMNS.keys() & header)) > most_known:
                most_known = known
                fault = (
                    f"{path}, line {number}: the header has no column {' or '.join(lacking)}, "
                    f"only {', '.join(map(repr, filter(None, cells)))}. Add it, or rename one."
                )
        if number > _MOST_LINES_ABOVE_HEADER:
            break
    raise InputError(fault)


def _lacking(header: list[str]) -> list[str]:
    needed = ["sample"] if "long_reads" in header else ["sample", "fastq_1"]
    return [name for name in needed if name not in header]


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
    keys = [re.sub(r"[\W_]", "", cell.lower()) for cell in cells]
    chosen = {next((key for key in names if key in keys), None): column for column, names in _COLUMNS.items()}
    return [chosen.get(key, cell) for key, cell in zip(keys, cells, strict=True)]


def _is_entry(cells: list[str], header: list[str]) -> bool:
    """Not a blank row, a comment, or the header again."""
    filled = [cell for cell in cells if cell]
    is_comment = bool(filled) and filled[0].startswith("#") and not any(map(_READ_FILE.search, filled))
    return bool(filled) and not (is_comment and len(filled) == 1) and _column_names(cells) != header


def _entry(header: list[str], cells: list[str], folder: Path) -> Sample:
    if any(cells[len(header) :]):
        raise InputError("the row has more cells than the header. Put quotes around text that holds a comma.")
    row = dict(zip(header, cells, strict=False))
    name = unicodedata.normalize("NFC", " ".join(row.get("sample", "").split()))
    first, second, long, graph, prefix = (
        "" if _NOTHING.fullmatch(cell := row.get(column, "")) else cell
        for column in ("fastq_1", "fastq_2", "long_reads", "graph", "prefix")
    )
    if _LONGITUDE.fullmatch(long) and not (folder / storable(long)).exists():
        long = ""
    if not name or (not first and (second or not long)):
        raise InputError(f"{'fastq_1' if name else 'sample'} is empty. Fill it in, or remove the row.")
    if "fastq_2" not in header and (unused := _unused_reads(row)):
        raise InputError(f"column {unused[0]!r} holds reads. Name it fastq_2, or add an empty fastq_2.")
    sample = Sample(
        name,
        long=read_files([_located(long, folder)] if long else []),
        ploidy=_ploidy(row),
        expect_size=size_in_bases(row.get("expect_size", "")),
        min_depth=_min_depth(row.get("min_depth", "")),
        prefix=prefix or None,
        graph=_located(graph, folder) if graph else None,
    )
    if second:
        sample = sample._replace(mates=mate_files([(_located(first, folder), _located(second, folder))]))
    elif first:
        sample = sample._replace(files=read_files([_located(first, folder)]))
    for file in sample.inputs:
        if not os.access(file, os.R_OK):
            raise InputError(f"{file} may not be read. Change its permissions.")
    return sample


def _as_spelled(name: str) -> str:
    return unicodedata.normalize("NFC", _SPACES.sub(" ", name))


def _ploidy(row: dict[str, str]) -> int | None:
    return _PLOIDIES.get(re.sub(r"[.,]0+$|n$", "", row.get("ploidy", "").lower()))


def _min_depth(cell: str) -> float | None:
    """A gate that cannot be read is an error, since the sample would pass without it."""
    if _NOTHING.fullmatch(cell):
        return None
    if not (found := _DEPTH.fullmatch(cell)):
        raise InputError(f"min_depth is {cell!r}. Give a depth, such as 30 or 12.5, or leave the cell empty.")
    return float(found[1].replace(",", "."))


def _unused_reads(row: dict[str, str]) -> list[str]:
    return [column for column, cell in row.items() if column not in _COLUMNS and _READ_FILE.search(cell)]


def _warn_of_unused_cells(path: PathLike, header: list[str], rows: list[_Row]) -> None:
    remarks: dict[str, int] = {}
    for line, cells in rows:
        row = dict(zip(header, cells, strict=False))
        for column in _unused_reads(row):
            advice = "Long reads go under long_reads, and each further library on a row of its own"
            remarks.setdefault(f"the reads in column {column!r} are not used. {advice}", line)
        if _ploidy(row) is None and not _NOTHING.fullmatch(row.get("ploidy", "")):
            remarks.setdefault(f"the ploidy {row['ploidy']!r} is neither 1 nor 2, and is not used", line)
        size = row.get("expect_size", "")
        if size_in_bases(size) is None and not _NOTHING.fullmatch(size):
            remarks.setdefault(
                f"the size {size!r} is no number of bases, such as 4.6M, and is not used", line
            )
    for remark, line in remarks.items():
        log.warning("%s, line %d: %s.", path, line, remark)


def _located(cell: str, folder: Path) -> str:
    if "://" in cell:
        raise InputError(f"{cell} is an address. Download the file, and give its path.")
    forms = (cell, cell.replace("\\", "/"), *(unicodedata.normalize(form, cell) for form in ("NFC", "NFD")))
    paths = [os.path.join(folder, os.path.expanduser(storable(form))) for form in forms]
    patterns = [os.path.join(glob.escape(str(folder)), os.path.expanduser(storable(form))) for form in forms]
    found = next(itertools.chain(filter(os.path.exists, paths), filter(glob.glob, patterns)), None)
    if found is None:
        raise InputError(f"there is no file or folder {paths[0]}. Paths count from the sheet's folder.")
    return found


def _joined(sample: Sample, row: Sample) -> Sample:
    """A sample with one more lane or library. Each of its rows may repeat its long reads and its settings."""
    known = set(sample.long)
    row = row._replace(long=tuple(file for file in row.long if file not in known))
    seen = set()
    for file in (*sample.inputs, *row.inputs):
        status = os.stat(file)
        if (status.st_dev, status.st_ino) in seen:
            raise InputError(f"sample {sample.name} has the same file twice: {file}. Give each file once.")
        seen.add((status.st_dev, status.st_ino))
    settings = {}
    for column in _SETTINGS:
        earlier, later = getattr(sample, column), getattr(row, column)
        if None not in (earlier, later) and earlier != later:
            raise InputError(
                f"sample {sample.name} has the {column} {earlier} on an earlier row. Give it one."
            )
        settings[column] = later if earlier is None else earlier
    files, mates, long = sample.files + row.files, sample.mates + row.mates, sample.long + row.long
    return Sample(sample.name, files, mates, long, **settings)
