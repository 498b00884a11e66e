"""A file as batches of packed reads."""

from __future__ import annotations

import contextlib
import itertools
import stat
from collections.abc import Generator, Iterator

import attrs
import numpy as np

from assemblyframe.core.reads import LONG_READ, Source
from assemblyframe.core.texts import Texts
from assemblyframe.errors import InputError
from assemblyframe.formats.atomic import STANDARD_STREAM
from assemblyframe.formats.reads import limits
from assemblyframe.formats.reads.columns import Records
from assemblyframe.formats.reads.kinds import ALIGNMENTS, Kind, excerpt, kind_of
from assemblyframe.formats.reads.quality import LOWEST_SOLEXA, Evidence, Scale
from assemblyframe.formats.reads.read_names import name_keys
from assemblyframe.formats.reads.read_packing import pack_scored
from assemblyframe.formats.reads.records import records_in
from assemblyframe.formats.reads.streams import opened, shown, status_of
from assemblyframe.native.jit import Array
from assemblyframe.native.packed import FAIR_FROM_PHRED, GOOD_FROM_PHRED, Packed, empty_words

ASSUMED_PHRED = 30  # of a base that comes without a quality
SMALL_SET_BASES = 20_000_000  # up to here, names and exact qualities cost too little to drop
_CHUNKS_TO_JUDGE_SCALE = 8  # past a poor first tile; all are held in memory meanwhile
_SHARE_WITH_ENDINGS = 0.9  # of the names; a counter ends in 1 or 2 far less often


@attrs.frozen(eq=False)
class Batch:
    packed: Packed
    names: Texts | None
    phred: Array | None
    keys: Array  # uint64, equal for mates
    mates: Array  # uint8, which mate the name says that each read is

    @property
    def count(self) -> int:
        return len(self.packed.lengths)


@attrs.define
class Keeping:
    """Which optional columns are kept. A lean set drops them once it turns out large."""

    lean: bool
    names: bool = True
    phred: bool = True
    long: bool = False  # Nanopore or PacBio reads, of which stages need the names, and no Phred values
    phred_is_spare: bool = False
    reads: int = 0
    bases: int = 0

    def count(self, reads: int, bases: int) -> None:
        if self.reads + reads > limits.MAX_READS:
            raise InputError(f"the files pass the limit of {limits.MAX_READS:,} reads. Give a part of them.")
        was_small = self.bases <= SMALL_SET_BASES
        self.reads, self.bases = self.reads + reads, self.bases + bases
        if was_small and self.bases > SMALL_SET_BASES:
            self.phred_is_spare = self.long or self.bases < LONG_READ * self.reads
            self.names = self.long or not self.lean
            self.phred = self.phred and not (self.lean and self.phred_is_spare)


class ReadFile:
    """One input. What its content shows is known once `batches` has yielded, or has ended."""

    def __init__(self, path: str, keeping: Keeping, quality_offset: int | None) -> None:
        self.path, self.name = path, shown(path)
        self.status = status_of(path)
        self.can_reopen = stat.S_ISREG(self.status.st_mode) and not path.startswith("/dev/")
        self.can_reopen &= path != STANDARD_STREAM
        self.kind: Kind = "fasta"
        self.compression = ""
        self.scale: Scale | None = None
        self.has_endings = False
        self.count = 0
        self.warnings: list[str] = []  # held back, since a file is opened twice
        self.keeping, self._chosen_offset = keeping, quality_offset

    def source(self, reads: range | Array) -> Source:
        offset = None if self.scale is None else self.scale.offset
        return Source(self.path, self.kind, self.compression, offset, reads)

    def batches(self) -> Generator[Batch, None, None]:
        self.count, self.warnings = 0, []
        with opened(self.path, self.warnings.append) as content, contextlib.ExitStack() as closing:
            self.kind, self.compression = kind_of(self.path, content.head), content.compression
            chunks = closing.enter_context(
                contextlib.closing(records_in(content, self.kind, limits.MAX_READ_LENGTH))
            )
            for records in self._with_scale(chunks):
                batch = self._batch(records)
                self.count += batch.count
                yield batch

    def _with_scale(self, chunks: Iterator[Records]) -> Iterator[Records]:
        """The same chunks, held back until they show the quality scale."""
        held: list[Records] = []
        if self.scale is None and self.kind != "fasta":
            evidence = Evidence()
            for records in itertools.islice(chunks, _CHUNKS_TO_JUDGE_SCALE):
                held.append(records.copy())
                evidence.add(records)
                if evidence.conclusive:
                    break
            if self.kind != "ab1" or evidence.bases:
                self.scale = evidence.scale(self._chosen_offset if self.kind == "fastq" else 33)
        while held:
            yield held.pop(0)
        yield from chunks

    def _batch(self, records: Records) -> Batch:
        names, offsets, bases = records.names, records.letters.offsets, records.bases
        keys, mates = np.empty(len(names), np.uint64), np.empty(len(names), np.uint8)
        if not self.count and self.kind not in ALIGNMENTS:
            endings = name_keys(names.data, names.offsets, True, keys, mates)
            self.has_endings = endings >= _SHARE_WITH_ENDINGS * len(names)
        name_keys(names.data, names.offsets, self.has_endings, keys, mates)

        letters, scores, fair, good = records.letters.data, records.scores, 0, 0
        phred = None
        if scores is not None and self.scale is not None:
            self._check_scale(records, scores[:bases], self.scale)
            if self.keeping.phred:
                phred = self.scale.phred(scores[:bases])
            if not self.scale.placeholder:
                fair, good = self.scale.offset + FAIR_FROM_PHRED, self.scale.offset + GOOD_FROM_PHRED
        packed = Packed(
            empty_words(bases), empty_words(bases), offsets[:-1].copy(), np.diff(offsets).astype(np.int32)
        )
        pack_scored(letters, letters if scores is None else scores, bases, (fair, good), packed)
        wanted = self.keeping.names or not self.count
        kept = Texts(names.data[: names.offsets[-1]].copy(), names.offsets.copy()) if wanted else None
        return Batch(packed, kept, phred, keys, mates)

    def _check_scale(self, records: Records, scores: Array, scale: Scale) -> None:
        if scale.placeholder and len(scores) and scores.min() < scores.max():
            self.scale = attrs.evolve(scale, placeholder=False)
        if scale.offset == 64 and len(scores) and scores.min() < LOWEST_SOLEXA:
            at = int(np.argmax(scores < LOWEST_SOLEXA))
            row = int(np.searchsorted(records.letters.offsets, at, "right")) - 1
            remedy = (
                "Leave --quality-offset out."
                if self._chosen_offset
                else "The reads before it look like Phred+64: split the file, or give --quality-offset 33."
            )
            raise InputError(
                f"{self.name}, record {self.count + row + 1:,} ({excerpt(records.names[row])}): "
                f"the quality {chr(scores[at])!r} cannot be Phred+64. {remedy}"
            )
