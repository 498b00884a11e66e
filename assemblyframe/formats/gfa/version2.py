"""Reads GFA 2 by rewriting it, line for line, as GFA 1.2, so that both versions share one loader.

Records are held to the specification's grammar, since gfapy allows less and reads only some thousands a
second. It judges the rest, and says what is wrong with them. References are followed here, where each has a
line number.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import attrs
import gfapy

from assemblyframe.formats.gfa.cigars import OTHER_WAY
from assemblyframe.formats.gfa.normalising import (
    LineError,
    Notes,
    shown,
    split_line,
    strict_line,
    strict_tags,
    tallied,
)
from assemblyframe.formats.gfa.scanning import fault

_COLUMNS = {"H": 0, "S": 3, "E": 8, "F": 7, "G": 5, "O": 2, "U": 2}
_POSITION = r"[0-9]{1,15}\$?"
_CIGAR = re.compile(r"(?:[0-9]{1,9}[MDIP])+")
_STRETCHES = rf"(?:\t{_POSITION}){{4}}\t(?:\*|{_CIGAR.pattern}|[0-9]+(?:,[0-9]+)*)"
_PLAIN = re.compile(
    r"S\t[!-~]+\t[0-9]{1,15}\t[!-~]+"
    rf"|E\t[!-~]+(?:\t[!-~]+[+-]){{2}}{_STRETCHES}"
    rf"|F\t[!-~]+\t[!-~]+[+-]{_STRETCHES}"
    r"|G\t[!-~]+(?:\t[!-~]+[+-]){2}\t-?[0-9]{1,15}\t(?:\*|[0-9]+)"
)
_NUMBERED_TAG = re.compile(r"[0-9][A-Za-z0-9]:[ABHJZif]:[ -~]*")  # which GFA 1 forbids
_STRAY_BASES = re.compile(r"[ACGTNacgtn]{2,}")  # the rest of a sequence that an editor wrapped
_MAX_NESTING, _MAX_STEPS = 100, 1 << 26  # nested paths can loop, or multiply past any memory


class Translation(NamedTuple):
    gfa1: list[str]  # one line, perhaps empty, for each that was read
    gfa2: tuple[str, ...]  # the strict form of what was read
    only_in_gfa2: tuple[str, ...]


class _Side(NamedTuple):
    """The stretch of an oriented segment that an edge covers."""

    step: str
    start: int
    stop: int
    at_head: bool  # on the strand that the edge reads
    at_tail: bool


def translate(lines: list[str], source: str, notes: Notes) -> Translation:
    reader = _Reader(notes)
    records, gfa1, number = [], [""] * len(lines), 0
    try:
        for number, line in enumerate(lines, 1):
            if fields := reader.parse(line, number):
                records.append((number, fields))
        for number, fields in sorted(records, key=lambda record: record[1][0] == "O"):  # paths need the links
            gfa1[number - 1] = "\t".join(reader.as_gfa1(fields))
    except LineError as error:
        raise fault(source, number, error) from None
    return Translation(gfa1, tuple("\t".join(fields) for _, fields in records), tallied(reader.lost))


def _check_custom(line: str, fields: list[str]) -> None:
    """GFA 2 allows any record that starts with a letter. Two kinds of those are surely mistakes."""
    kind = fields[0]
    if not re.match("[A-Za-z]", kind) or (
        _STRAY_BASES.fullmatch(kind) and (len(fields) == 1 or len(kind) > 3)
    ):
        raise LineError(f"it starts with {shown(kind)}, not with a GFA record type such as H, S or E")
    if kind in ("L", "C", "P", "W", "J"):
        try:
            strict_line(line, Notes())
        except LineError:
            return
        raise LineError(f"{kind} lines belong to GFA 1, but the file starts as GFA 2. Keep to one version")


def _flipped(step: str) -> str:
    return step[:-1] + "+-"[step[-1] == "+"]


@attrs.define
class _Reader:
    notes: Notes
    named: dict[str, list[str]] = attrs.Factory(dict)  # the fields of each record with an identifier
    line_of: dict[str, int] = attrs.Factory(dict)
    items: dict[str, list[str]] = attrs.Factory(dict)  # of each group, which may span several lines
    links: set[tuple[str, str]] = attrs.Factory(set)
    lost: Notes = attrs.Factory(Notes)

    def parse(self, line: str, number: int) -> list[str]:
        fields = split_line(line)
        if not fields or fields[0].startswith("#"):
            return fields
        kind = fields[0]
        if kind not in _COLUMNS:
            _check_custom(line, fields)
            if "\t" not in line.strip():
                self.notes["a line without tabs or a known record type was taken for a custom record"] += 1
                return [line.strip()]
            return fields
        stop = 1 + _COLUMNS[kind]
        if len(fields) < stop:
            raise LineError(
                f"this {kind} line has {len(fields)} fields, where GFA 2 asks for {stop}. "
                "If this is the last line, the file may be cut short"
            )
        if not _PLAIN.fullmatch(required := "\t".join(fields[:stop])):
            try:
                gfapy.Line(required, version="gfa2", vlevel=2).validate()
            except Exception as error:  # gfapy lets through errors of many types
                raise LineError(f"it is not valid GFA 2: {' '.join(str(error).split())[:200]}") from error
        numbered = list(filter(_NUMBERED_TAG.fullmatch, fields[stop:]))
        fields[stop:] = (
            strict_tags([tag for tag in fields[stop:] if tag not in numbered], self.notes) + numbered
        )
        if kind in "SEGOU" and (kind == "S" or fields[1] != "*"):
            self._add_name(fields, number)
        return fields

    def _add_name(self, fields: list[str], number: int) -> None:
        kind, name = fields[:2]
        earlier = self.named.setdefault(name, fields)
        if earlier is not fields and not (kind in "OU" and earlier[0] == kind):
            raise LineError(f"the name {shown(name)} is already on line {self.line_of[name]}. Change one")
        self.line_of[name] = number
        if kind in "OU":
            self.items.setdefault(name, []).extend(fields[2].split())

    def as_gfa1(self, given: list[str]) -> list[str]:
        fields = given
        if fields[0] in _COLUMNS:
            fixed = 1 + _COLUMNS[fields[0]]
            fields = given[:fixed] + [tag for tag in given[fixed:] if not tag[0].isdigit()]
            self.lost["a tag whose name starts with a digit"] += len(given) - len(fields)
        match fields:
            case ["S", name, length, sequence, *tags]:
                tags = [tag for tag in tags if not tag.startswith("LN:")]
                if sequence != "*" and int(length) != len(sequence):
                    self.lost["a segment's stated length, which is not that of its sequence"] += 1
                return ["S", name, sequence, f"LN:i:{length if sequence == '*' else len(sequence)}", *tags]
            case ["E", name, first, second, start1, stop1, start2, stop2, alignment, *tags]:
                if name != "*":
                    tags = [f"ID:Z:{name}", *(tag for tag in tags if not tag.startswith("ID:"))]
                edge = self._edge(
                    self._side(first, start1, stop1), self._side(second, start2, stop2), alignment
                )
                return edge and edge + tags
            case ["G", _, first, second, distance, _, *tags]:
                return ["J", first[:-1], first[-1], second[:-1], second[-1], distance, *tags]
            case ["O", name, items, *tags]:
                if name != "*" and self.named[name] is not given:
                    return []
                steps = self._path(self.items.get(name) or items.split())
                return ["P", "path" if name == "*" else name, steps, "*", *tags]
            case ["F", segment, _, start, stop, *_]:
                self._side(segment + "+", start, stop)
                self.lost["a fragment's F line"] += 1
            case ["U", _, items, *_]:
                for item in items.split():
                    self._record(item, "SEGOU")
                self.lost["a set's U line"] += 1
            case [kind, *_] if kind == "H" or kind.startswith("#"):
                return fields
            case _:
                self.lost["a line of a custom type"] += 1
        return []

    def _record(self, name: str, kinds: str) -> list[str]:
        if name not in self.named or self.named[name][0] not in kinds:
            what = "S line gives the segment" if kinds == "S" else "line gives the segment, edge or group"
            raise LineError(f"no {what} {shown(name)}. Add it, or remove this line")
        return self.named[name]

    def _side(self, step: str, first: str, last: str) -> _Side:
        _, name, stated, sequence, *_ = self._record(step[:-1], "S")
        length, start, stop = int(stated), int(first.rstrip("$")), int(last.rstrip("$"))
        if start > stop:
            raise LineError(f"the stretch {first} to {last} of segment {shown(name)} ends before it starts")
        # The stated length is only a hint for drawing, so positions may go by it or by the sequence.
        lengths = (length,) if sequence == "*" else (length, len(sequence))
        length = lengths[-1]
        misplaced = any(at.endswith("$") and int(at[:-1]) not in lengths for at in (first, last))
        if sequence != "*" and (misplaced or stop > max(lengths)):
            raise LineError(
                f"the stretch {first} to {last} does not fit segment {shown(name)}, whose end is {length}$"
            )
        ends = start == 0, last.endswith("$") or stop == length
        return _Side(step, start, stop, *(ends if step[-1] == "+" else ends[::-1]))

    def _edge(self, first: _Side, second: _Side, alignment: str) -> list[str]:
        """The L or C line of an edge; none where it joins the insides of its segments."""
        whole = [side.at_head and side.at_tail and side.stop > 0 for side in (first, second)]
        if any(whole):
            kind, swap = "C", not whole[1]
        elif (first.at_tail and second.at_head) or (first.at_head and second.at_tail):
            kind, swap = "L", not (first.at_tail and second.at_head)
        else:
            self.lost["an edge that is neither an overlap of ends nor a containment"] += 1
            return []
        spans = first.stop - first.start, second.stop - second.start
        if not _CIGAR.fullmatch(alignment):
            if alignment != "*" or spans[0] != spans[1]:
                self.lost["an edge's trace or unequal lengths, for want of a CIGAR"] += 1
            alignment = f"{spans[0]}M" if spans[0] == spans[1] > 0 else "*"
        if swap:
            first, second, alignment = second, first, alignment.translate(OTHER_WAY)
        ends = [first.step[:-1], first.step[-1], second.step[:-1], second.step[-1]]
        if kind == "C":
            return ["C", *ends, str(first.start), alignment]
        self.links |= {(first.step, second.step), (_flipped(second.step), _flipped(first.step))}
        return ["L", *ends, alignment]

    def _path(self, items: list[str]) -> str:
        """The steps of a P line, with `;` where no link joins two."""
        steps: list[str] = []
        implied = False  # the last step came from an edge, and the group may yet name it
        for count, item in enumerate(self._flattened(items, 0)):
            if count > _MAX_STEPS:
                raise LineError(f"the path has more than {_MAX_STEPS:,} steps, which is the limit")
            record = self.named[item[:-1]]
            if record[0] == "S":
                if not (implied and steps[-1] == item):
                    steps.append(item)
            else:
                ends = record[2:4] if item[-1] == "+" else [_flipped(record[3]), _flipped(record[2])]
                if steps[-1:] != ends[:1] and (steps[-1:] == ends[1:] or (ends[1], ends[0]) in self.links):
                    ends.reverse()  # an edge may name its segments in either order
                steps += ends[1:] if steps[-1:] == ends[:1] else ends
            implied = record[0] != "S"
        joints = ("," if pair in self.links else ";" for pair in pairwise(steps))
        return "".join(step + next(joints, "") for step in steps)

    def _flattened(self, items: list[str], depth: int) -> Iterator[str]:
        if depth > _MAX_NESTING:
            raise LineError(f"the path holds itself, or paths nested more than {_MAX_NESTING} deep")
        for item in items:
            if self._record(item[:-1], "SEGO")[0] != "O":
                yield item
            else:
                inner = self.items[item[:-1]]
                inner = inner if item[-1] == "+" else [_flipped(step) for step in reversed(inner)]
                yield from self._flattened(inner, depth + 1)
