"""Turns miniasm's two dialects into plain GFA, with a segment for each read.

Its usual output lists each unitig's reads in `a` lines. With `-p sg` it writes only links, whose overlap is
a bare number. Both name a read `NAME:FIRST-LAST`, after the stretch of it that is used.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable
from typing import NamedTuple

from assemblyframe.core.letters import reverse_complement
from assemblyframe.errors import InputError
from assemblyframe.formats.gfa.scanning import fault

_DIALECT = re.compile(rb"^(?:a\t\S+\t\d+\t\S+\t[+-]\t\d+|L\t\S+\t[+-]\t\S+\t[+-]\t\d+:\s)", re.MULTILINE)
STRETCH = re.compile(r"(.+):(\d{1,10})-(\d{1,10})")
_ANCHOR, _ANCHORS_TRIED = 14, 300  # bases; the noisiest reads share such a word within so many tries
_DRIFT = 0.1  # how much longer or shorter an overlap may be on its other read

Step = tuple[str, int]  # a read and its strand
Bases = Callable[[str], bytes]  # of a read's stretch, by miniasm's name for it


class _Placed(NamedTuple):
    step: Step
    offset: int
    advance: int  # to the next read's offset


def is_miniasm(text: bytes) -> bool:
    return _DIALECT.search(text) is not None


def as_plain_gfa(text: bytes, source: str, bases: Bases | None) -> bytes:
    """Without `bases`, each read is cut from its unitig."""
    unitigs, layouts, links = _parsed(text, source)
    reads: dict[str, bytes] = {}
    spans: dict[tuple[Step, Step], int] = {}  # of each overlap, on its first read
    for unitig, layout in layouts.items():
        is_circle = unitig.endswith("c")  # which some versions give no link
        if bases is None:
            reads |= _cut_from(unitigs.get(unitig, b"*"), layout, is_circle, source)
        else:
            reads |= {placed.step[0]: bases(placed.step[0]) for placed in layout}
        for placed, following in zip(layout, layout[1:] + layout[:1] * is_circle, strict=False):
            spans[placed.step, following.step] = len(reads[placed.step[0]]) - placed.advance
    for first, second, span in links:
        if layouts:
            first, second = (
                _last_read(layouts, first, source),
                _turned(_last_read(layouts, _turned(second), source)),
            )
        elif bases is None:
            raise _needs_reads(source)
        else:
            reads |= {name: bases(name) for name, _ in (first, second) if name not in reads}
        spans.setdefault((first, second), span)
    lines = [
        b"H\tVN:Z:1.0\n",
        *(b"S\t%b\t%b\n" % (name.encode(), letters) for name, letters in reads.items()),
    ]
    for (first, second), span in spans.items():
        twin = _turned(second), _turned(first)
        if twin not in spans or (first, second) < twin:
            other = spans.get(twin) or _span_on_second(_spelled(reads, first), _spelled(reads, second), span)
            lines.append(
                _link_line(
                    first, second, min(span, len(reads[first[0]]) - 1), min(other, len(reads[second[0]]) - 1)
                )
            )
    return b"".join(lines)


def _parsed(
    text: bytes, source: str
) -> tuple[dict[str, bytes], dict[str, list[_Placed]], list[tuple[Step, Step, int]]]:
    unitigs, layouts, links = {}, defaultdict(list), []
    for number, line in enumerate(text.decode(errors="replace").splitlines(), 1):
        try:
            match line.split("\t"):
                case ["S", name, sequence, *_]:
                    unitigs[name] = sequence.encode()
                case ["a", unitig, offset, read, strand, advance, *_]:
                    layouts[unitig].append(_Placed(_step(read, strand), int(offset), int(advance)))
                case ["L", first, strand, second, other, overlap, *_]:
                    links.append((_step(first, strand), _step(second, other), int(overlap.rstrip("M:"))))
                case ["S" | "a" | "L", *_]:
                    raise ValueError
        except ValueError:
            raise fault(source, number, "this is not a whole line of miniasm's. Run it again") from None
    return unitigs, dict(layouts), links


def _step(name: str, strand: str) -> Step:
    return name, ["+", "-"].index(strand)


def _turned(step: Step) -> Step:
    return step[0], step[1] ^ 1


def _last_read(layouts: dict[str, list[_Placed]], unitig: Step, source: str) -> Step:
    name, strand = unitig
    if name not in layouts:
        raise InputError(f"{source}: no `a` line gives the reads of {name!r}. Run miniasm again.")
    return _turned(layouts[name][0].step) if strand else layouts[name][-1].step


def _cut_from(unitig: bytes, layout: list[_Placed], is_circle: bool, source: str) -> dict[str, bytes]:
    """From the last read back, so that each can be made to stop before the next does."""
    pieces, letters = {}, unitig * 2 if is_circle else unitig
    limit = len(unitig) + layout[0].advance if is_circle else len(unitig)
    for (name, strand), offset, _ in reversed(layout):
        if unitig == b"*" or (stretch := STRETCH.fullmatch(name)) is None:
            raise _needs_reads(source)
        stop = min(limit, offset + int(stretch[3]) - int(stretch[2]) + 1)
        pieces[name] = reverse_complement(letters[offset:stop]) if strand else letters[offset:stop]
        limit = stop - 1
    return dict(reversed(pieces.items()))


def _spelled(reads: dict[str, bytes], step: Step) -> bytes:
    return reverse_complement(reads[step[0]]) if step[1] else reads[step[0]]


def _span_on_second(first: bytes, second: bytes, span: int) -> int:
    """Where the first read ends on the second, by the last word that they share: near `span`."""
    slack = round(_DRIFT * span) + _ANCHOR
    for tail in range(min(_ANCHORS_TRIED, span - _ANCHOR)):
        word, expected = first[len(first) - tail - _ANCHOR : len(first) - tail], span - tail - _ANCHOR
        if second.startswith(word, expected):
            return span
        if (place := second.find(word, max(0, expected - slack), expected + slack)) >= 0:
            return place + _ANCHOR + tail
    return span


def _link_line(first: Step, second: Step, span: int, other_span: int) -> bytes:
    gap = f"{abs(span - other_span)}{'D' if span > other_span else 'I'}" if span != other_span else ""
    ends = "\t".join(f"{name}\t{'+-'[strand]}" for name, strand in (first, second))
    return f"L\t{ends}\t{max(0, min(span, other_span))}M{gap}\n".encode()


def _needs_reads(source: str) -> InputError:
    return InputError(
        f"{source} does not hold its reads' bases. Give them: from_gfa(path, ReadSet.load(...))."
    )
