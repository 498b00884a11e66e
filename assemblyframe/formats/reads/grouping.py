"""Which files are mates, and which hold both mates in turn, from their first reads and their file names."""

from __future__ import annotations

import functools
import itertools
import os
import re
from collections.abc import Generator, Sequence

import attrs
import numpy as np

from assemblyframe.errors import InputError
from assemblyframe.formats.reads.batches import Batch, ReadFile
from assemblyframe.formats.reads.kinds import ALIGNMENTS
from assemblyframe.formats.reads.read_names import FIRST_MATE, SECOND_MATE, UNMARKED
from assemblyframe.native.jit import Array

_SHARED_NAMES = 0.1  # of the smaller sample, for two files to be mates
_SHARE_IN_PAIRS, _SHARE_IN_UNCLEAR_PAIRS = 0.2, 0.75  # of its reads, for one file to hold both mates
_SAMPLED_WORDS = 1024  # of a file's first bases: enough to tell a copy
_LONGEST_INDEX_READ = 24  # a barcode and a molecular identifier
_PLAIN_MATE_IN_NAME = re.compile(rb"/[12](\b|_)|\s[12]:[YN]:")
_PLAIN_MATE_IN_FILE_NAME = re.compile(r"(?i)(?<![a-z])R[12](?!\d)")
_MATE_IN_FILE_NAME = re.compile(
    r"(?i)(?:(?<![a-z0-9])(?:r|read|mate|pe)?|(?<=[0-9])r)([12])(?![0-9])"
    r"|(?<![a-z])(f|r|fwd|rev|forward|reverse|left|right)(?![a-z0-9])"
)
_LANE_IN_FILE_NAME = re.compile(r"(?i)[._-](L\d{1,3}|lane_?\d+|0\d\d)(?=[._-])")
_INDEX_FILE_NAME = re.compile(r"_I[12][._]")


@attrs.define(eq=False)
class Input:
    """A file and its first batch. A pipe cannot be opened twice, so it stays open."""

    file: ReadFile
    sample: Batch | None
    _rest: Generator[Batch, None, None] | None

    @classmethod
    def of(cls, file: ReadFile) -> Input:
        rest = file.batches()
        sample = next(rest, None)
        if not file.can_reopen:
            return cls(file, sample, rest)
        rest.close()
        if file.kind == "ab1":  # the sample is all of it
            return cls(file, sample, rest)
        if sample is not None:  # a run may have thousands of files
            words, quality = (column[:_SAMPLED_WORDS].copy() for column in sample.packed[:2])
            sample = attrs.evolve(
                sample, packed=sample.packed._replace(words=words, quality=quality), phred=None
            )
        return cls(file, sample, None)

    def batches(self) -> Generator[Batch, None, None]:
        if self._rest is None:
            yield from self.file.batches()
        elif self.sample is not None:
            yield self.sample
            yield from self._rest

    @property
    def sample_name(self) -> str:
        """Equal for the lanes of one sample."""
        folder, name = os.path.split(self.file.path)
        return os.path.join(folder, _LANE_IN_FILE_NAME.sub("", name))

    @functools.cached_property
    def keys(self) -> set[int]:
        return set() if self.sample is None else set(self.sample.keys.tolist())

    @functools.cached_property
    def mate(self) -> int:
        """The mate that the first reads all say they are, or UNMARKED."""
        mates = np.zeros(1, np.uint8) if self.sample is None else self.sample.mates
        return int(mates[0]) if (mates == mates[0]).all() else UNMARKED

    @property
    def is_marked_plainly(self) -> bool:
        """Whether the first name has a mark that can mean nothing but a mate."""
        return bool(self.sample and self.sample.names and _PLAIN_MATE_IN_NAME.search(self.sample.names[0]))

    @property
    def is_interleaved(self) -> bool:
        if self.sample is None:
            return False
        if self.file.kind in ALIGNMENTS and {FIRST_MATE, SECOND_MATE} <= set(self.sample.mates.tolist()):
            return True  # though in a sorted file, the mates are not neighbours
        return self.is_paired_by(
            len(neighbouring_mates(self.sample.keys, self.sample.mates)), self.sample.count
        )

    def is_paired_by(self, pairs: int, reads: int) -> bool:
        """Whether so many names that match within the file are more than counters such as `read_1` give."""
        if self.is_marked_plainly:
            return 2 * pairs >= _SHARE_IN_PAIRS * reads
        return pairs >= 2 and 2 * pairs >= _SHARE_IN_UNCLEAR_PAIRS * reads

    @property
    def is_index(self) -> bool:
        """Whether it holds the barcodes that a shell glob picks up with the reads."""
        is_named_so = _INDEX_FILE_NAME.search(os.path.basename(self.file.path)) is not None
        return (
            is_named_so
            and self.sample is not None
            and self.sample.packed.lengths.max() <= _LONGEST_INDEX_READ
        )


@attrs.frozen
class Group:
    """One file, or two that are taken for mates."""

    inputs: tuple[Input, ...]
    declared: bool = False  # by the user, so they must pair
    by_order: bool = False  # names differ in one mark that `name_keys` does not know


def neighbouring_mates(keys: Array, mates: Array) -> Array:
    """The reads that their mate follows: just those two share a name, and they are not the same mate."""
    same = np.concatenate([[False], keys[:-1] == keys[1:], [False]])
    differ = (mates[:-1] != mates[1:]) | (mates[1:] == UNMARKED)
    return np.flatnonzero(same[1:-1] & ~same[:-2] & ~same[2:] & differ)


def declared_group(first: Input, second: Input) -> Group:
    for one in (first, second):
        if one.is_interleaved and one.mate == UNMARKED and one.sample is not None and one.sample.mates.any():
            raise InputError(f"{one.file.name} holds both mates in turn. Give it alone, without -1 or -2.")
    _refuse_copies(first, second)
    return Group((first, second), True, _differ_in_one_mark(first, second))


def found_groups(inputs: Sequence[Input]) -> list[Group]:
    """Pair up files: first those that their file names match, then those that share their reads' names."""
    free = [one for one in inputs if one.sample and one.file.kind != "ab1" and not one.is_interleaved]
    groups: dict[Input, Group] = {}
    for are_mates in (_named_as_mates, _share_names):
        for first, second in itertools.combinations(free, 2):
            if first not in groups and second not in groups and are_mates(first, second):
                _refuse_copies(first, second)
                is_swapped = first.mate > second.mate > UNMARKED or _named_order(first, second) < 0
                ordered = (second, first) if is_swapped else (first, second)
                by_order = are_mates is _named_as_mates and _differ_in_one_mark(*ordered)
                groups[first] = groups[second] = Group(ordered, by_order=by_order)
    return list(dict.fromkeys(groups.get(one) or Group((one,)) for one in inputs))


@functools.lru_cache(maxsize=4096)
def _file_name_marks(path: str) -> dict[tuple[str, str], int]:
    """For each part of a file's name that may say which mate it is: what surrounds it, and that mate."""
    name, marks = os.path.basename(path), {}
    for mark in _MATE_IN_FILE_NAME.finditer(name):
        is_first = (mark[1] or mark[2])[0] in "1fFlL"
        marks[name[: mark.start()], name[mark.end() :]] = FIRST_MATE if is_first else SECOND_MATE
    return marks


def _named_order(first: Input, second: Input) -> int:
    """1 if the file names say first and second mates, -1 for the reverse, and otherwise 0."""
    ours, theirs = _file_name_marks(first.file.path), _file_name_marks(second.file.path)
    return next((theirs[around] - ours[around] for around in ours if around in theirs), 0)


def _named_as_mates(first: Input, second: Input) -> bool:
    """Whether the file names say so, and something bears them out: `_1` and `_2` may also be two samples."""
    if not _named_order(first, second):
        return False
    if first.mate == second.mate != UNMARKED:
        return _have_same_keys(first, second) and not first.is_marked_plainly
    return (
        first.mate != second.mate
        or all(_PLAIN_MATE_IN_FILE_NAME.search(os.path.basename(one.file.path)) for one in (first, second))
        or _have_same_keys(first, second)
        or _differ_in_one_mark(first, second)
    )


def _share_names(first: Input, second: Input) -> bool:
    if first.mate == second.mate != UNMARKED:
        _refuse_copies(first, second)
        return False
    return first.sample_name != second.sample_name and _have_same_keys(first, second)


def _have_same_keys(first: Input, second: Input) -> bool:
    return len(first.keys & second.keys) >= _SHARED_NAMES * min(len(first.keys), len(second.keys))


def _differ_in_one_mark(first: Input, second: Input) -> bool:
    """Whether the first pairs' names differ only by a 1 against a 2, as `R1_77` and `R2_77` do."""
    if not (first.sample and first.sample.names and second.sample and second.sample.names):
        return False
    if first.sample.keys[0] == second.sample.keys[0]:
        return False
    names = zip(first.sample.names, second.sample.names, strict=False)
    for ours, theirs in itertools.islice(names, 200):
        words = zip(b"".join(ours.split()[:1]), b"".join(theirs.split()[:1]), strict=False)
        if [bytes(both).lower() for both in words if both[0] != both[1]] not in ([b"12"], [b"fr"], [b"ab"]):
            return False
    return min(first.sample.count, second.sample.count) > 10


def _refuse_copies(first: Input, second: Input) -> None:
    ours, theirs = first.sample, second.sample
    if (
        ours
        and theirs
        and ours.count > 1
        and np.array_equal(ours.keys, theirs.keys)
        and np.array_equal(ours.packed.words, theirs.packed.words)
    ):
        raise InputError(
            f"{first.file.name} and {second.file.name} start with the same reads, so one is a copy of the "
            "other. Give each file once, and check which one holds the second mates."
        )
