"""Small text files, as editors and spreadsheets save them."""

from __future__ import annotations

import os
import re

from assemblyframe.errors import InputError
from assemblyframe.formats.atomic import PathLike
from assemblyframe.formats.reads.streams import text_chunks

_MOST_BYTES = 64 << 20  # far above any sheet or recipe, and below a read file given by mistake
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def small_text(path: PathLike, form: str) -> str:
    """The whole text of a file that should be in `form`. Older code pages cannot be told apart: an error."""
    data = bytearray()
    for chunk in text_chunks(os.fspath(path)):
        data += chunk
        if len(data) > _MOST_BYTES:
            raise InputError(f"{path} passes the limit of {_MOST_BYTES >> 20} MB. Is it the {form} file?")
    if data.startswith(_WORKBOOK_MARKS):
        raise InputError(f"{path} is a workbook or an archive. Save it as {form} UTF-8, and give that file.")
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        line = len((data[: error.start] + b".").splitlines())
        raise InputError(
            f"{path}, line {line}: the encoding cannot be told. Save it as {form} UTF-8."
        ) from error


def size_in_bases(text: str) -> int | None:
    """4,600,000 for `4.6M`, `4.6 Mb`, `4600k` or `4,600,000`; None for anything else, or for no base."""
    found = re.fullmatch(
        r"(?i)(\d{1,3}(?:,\d{3})+|\d{1,15}(?:\.\d+)?(?:e\+?\d{1,2})?) ?([kmg]?)(?:bp?)?", text.strip()
    )
    if found is None:
        return None
    unit = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}[found[2].lower()]
    return round(float(found[1].replace(",", "")) * unit) or None
