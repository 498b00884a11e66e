"""Turns one line of GFA 1, as programs and editors leave it, into a strict one, or says what is wrong."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Mapping
from urllib.parse import quote

from assemblyframe.formats.gfa.cigars import CIGAR, spans_of
from assemblyframe.formats.gfa.lines import FIXED_TYPES

# Notes for the user, and how often each applies.
Notes = Counter[str]

_TAG = re.compile(r"([A-Za-z][A-Za-z0-9]):([A-Za-z]):(.*)", re.DOTALL)
_FLOAT = re.compile(r"[-+]?[0-9]*\.?[0-9]+(?:[eE][-+]?[0-9]{1,3})?")
_VALUES = {
    "A": (re.compile(r"[!-~]"), "one character"),
    "i": (re.compile(r"[-+]?[0-9]+"), "a whole number"),
    "f": (_FLOAT, "a number such as 12.5"),
}
_NOT_IN_SEQUENCE = re.compile(r"[^A-Za-z=.]")
_CONTROL = re.compile(r"[\x00-\x08\x0a-\x1f]")
_WALK_STEP = re.compile(r"([<>])([^<>]+)")
_PRINTABLE = bytes(range(ord(" "), ord("~") + 1))
_COLUMNS = {
    "H": (),
    "S": ("name", "sequence"),
    "L": ("segment", "orientation", "segment", "orientation", "overlap"),
    "C": ("segment", "orientation", "segment", "orientation", "position", "overlap"),
    "J": ("segment", "orientation", "segment", "orientation", "distance"),
    "P": ("name", "steps", "overlaps"),
    "W": ("sample", "haplotype", "sequence name", "start", "end", "walk"),
}
_FORMS = {
    "name": (re.compile(r".+"), "a name"),
    "segment": (re.compile(r".+"), "a segment's name"),
    "orientation": (re.compile(r"[+-]"), "+ or -"),
    "overlap": (CIGAR, "a CIGAR such as 55M, or *"),
    "position": (re.compile(r"[0-9]{1,15}"), "a position"),
    "distance": (re.compile(r"\*|[-+]?[0-9]{1,15}"), "a distance, or *"),
    "steps": (re.compile(r".+[+-]"), "steps such as 1+,2-"),
    "overlaps": (re.compile(r".+"), "the path's overlaps, or *"),
    "walk": (re.compile(r"(?:[<>][^<>]+)+"), "steps such as >1<2"),
}


class LineError(Exception):
    """What is wrong with a line. Whoever knows the file and the line's number adds them."""


def tallied(notes: Mapping[str, int]) -> tuple[str, ...]:
    return tuple(note + f" ({count:,} times)" * (count > 1) for note, count in notes.items() if count)


def shown(text: str) -> str:
    """A piece of a file, fit for a message."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def split_line(line: str) -> list[str]:
    """A line's fields, less stray spaces and trailing tabs. Spaces stand for tabs in a line that has none."""
    line = line.strip()
    if line.startswith("#"):
        return [printable(line)]
    if control := _CONTROL.search(line):
        raise LineError(f"it holds the control character {control.group()!r}. The file may be damaged")
    return [field.strip() for field in line.split("\t")] if "\t" in line else line.split()


def strict_line(line: str, notes: Notes) -> list[str]:
    """The strict fields of a line; none for a line that is left out."""
    fields = split_line(line)
    if not fields or fields[0].startswith("#"):
        return fields
    kind = fields[0]
    if kind not in _COLUMNS:
        if kind in ("E", "F", "G", "O", "U"):
            raise LineError(
                f"{kind} lines belong to GFA 2, but the file starts as GFA 1. Keep to one version"
            )
        if not re.fullmatch("[A-Za-z]", kind) or kind in "slp" or "\t" not in line.strip():
            raise LineError(f"it starts with {shown(kind)}, not with a GFA record type such as H, S, L or P")
        notes[f"a line of type {kind!r}, which is not standard GFA, was left out"] += 1
        return []
    if kind == "P" and len(fields) == 3:
        fields.append("*")
    if kind == "S" and len(fields) > 3 and not fields[2]:
        fields[2] = "*"
    stop = 1 + len(_COLUMNS[kind])
    _check_columns(kind, fields)
    required = _walk_as_path(fields) if kind == "W" else fields[:stop]
    return required + strict_tags(fields[stop:], notes)


def strict_tags(tags: list[str], notes: Notes) -> list[str]:
    corrected: dict[str, str] = {}
    for tag in filter(None, tags):
        if (strict := _strict_tag(tag, notes)) and corrected.setdefault(strict[:2], strict) != strict:
            raise LineError(f"it has two {strict[:2]} tags that differ. Remove one")
    return list(corrected.values())


def printable(text: str) -> str:
    return quote(text, safe=_PRINTABLE + b"\t", errors="surrogateescape")


def _check_columns(kind: str, fields: list[str]) -> None:
    columns = _COLUMNS[kind]
    if len(fields) <= len(columns):
        raise LineError(
            f"this {kind} line has no {columns[len(fields) - 1]} (field {len(fields) + 1}). "
            "Fields are parted by tabs; if this is the last line, the file may be cut short"
        )
    for number, (column, field) in enumerate(zip(columns, fields[1:], strict=False), 2):
        if column in _FORMS and not _FORMS[column][0].fullmatch(field):
            raise LineError(f"field {number} is {shown(field)}, where {_FORMS[column][1]} is expected")
    if kind == "L" and max(spans_of(fields[5])) >> 31:
        raise LineError(f"the overlap {shown(fields[5])} passes the limit of {2**31 - 1:,} bases")
    if kind == "S" and fields[2] != "*" and (stray := _NOT_IN_SEQUENCE.search(fields[2])):
        raise LineError(
            f"the sequence of segment {shown(fields[1])} has {stray.group()!r} at base {stray.start() + 1}. "
            "A sequence is letters, or * alone"
        )


def _walk_as_path(fields: list[str]) -> list[str]:
    """A W line as the P line that pangenome tools make of it: `sample#haplotype#sequence:start-end`."""
    _, sample, haplotype, sequence, start, end, walk = fields[:7]
    name = f"{sample}#{haplotype}#{sequence}" + ("" if "*" in (start, end) else f":{start}-{end}")
    steps = (segment + "+-"[arrow == "<"] for arrow, segment in _WALK_STEP.findall(walk))
    return ["P", name, ",".join(steps), "*"]


def _strict_tag(tag: str, notes: Notes) -> str | None:
    match = _TAG.fullmatch(tag)
    if match is None:
        raise LineError(f"{shown(tag)} is not a tag. A tag is NAME:TYPE:VALUE, such as LN:i:500")
    name, kind, value = match[1], match[2].replace("z", "Z"), match[3].strip()
    fixed = FIXED_TYPES.get(name.encode(), kind.encode()).decode()
    if (kind == "Z" and not value) or (kind == "f" and value.lstrip("+-").lower() in ("nan", "inf")):
        notes[f"a tag {name} without a usable value was left out"] += 1
        return None
    if kind in _VALUES:
        form, wanted = _VALUES[kind]
        if not form.fullmatch(value) or (kind != "A" and (len(value) > 100 or math.isinf(float(value)))):
            raise LineError(f"the tag {shown(tag)} must hold {wanted}")
    if (kind, fixed) == ("f", "i"):
        if not float(value).is_integer():
            notes[f"a tag {name} was rounded to the whole number that GFA asks for"] += 1
        kind, value = "i", str(round(float(value)))
    if fixed == "Z" and kind in _VALUES:
        kind = "Z"
    if kind != fixed:
        raise LineError(f"the tag {shown(tag)} must be of type {fixed}")
    if name == "LN" and not 0 <= int(value) < 2**53:
        raise LineError(f"the tag {shown(tag)} is not a length")
    if kind == "Z" and printable(value) != value:
        notes[f"a tag {name} held characters that GFA forbids, which are now written as %XX"] += 1
        value = printable(value)
    if kind not in "AifZ":
        _check_with_gfapy(f"xx:{kind}:{value}", tag)
    return f"{name}:{kind}:{value}"


def _check_with_gfapy(renamed: str, tag: str) -> None:
    import gfapy

    try:
        gfapy.Line(f"H\t{renamed}", vlevel=2).validate()
    except Exception as error:  # gfapy lets through errors of many types
        raise LineError(
            f"the tag {shown(tag)} has no valid type and value (A, i, f, Z, J, H or B)"
        ) from error
