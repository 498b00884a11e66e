"""Files into `Reads`."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Sequence

import attrs
import numpy as np

from assemblyframe.core.reads import Library, Reads, Source
from assemblyframe.core.steps import log, warn
from assemblyframe.errors import InputError, UsageError
from assemblyframe.formats.read_folders import mate_files, read_files
from assemblyframe.formats.reads import limits
from assemblyframe.formats.reads.batches import Batch, Keeping, ReadFile
from assemblyframe.formats.reads.grouping import Group, Input, declared_group, found_groups
from assemblyframe.formats.reads.long_reads import load_long_reads, recognise_long_reads
from assemblyframe.formats.reads.pairing import Sorted, sort_group
from assemblyframe.formats.reads.store import Store
from assemblyframe.native.jit import Array
from assemblyframe.runtime.budget import check_memory
from assemblyframe.runtime.parallel import all_at_once, in_threads
from assemblyframe.runtime.settings import current_settings

_NOT_A_NUCLEOTIDE = re.compile(r"[^ACGTUNRYKMSWBDHVacgtunrykmswbdhv]")


def load_reads(
    paths: Sequence[str],
    *,
    mates: Sequence[tuple[str, str]] = (),
    long: Sequence[str] = (),
    lean: bool = False,
    quality_offset: int | None = None,
) -> Reads:
    """Load read files. `paths` pair up as their reads' names say, and `mates` must pair.

    A path may be a folder or a glob. `long` files, and those of `paths` that hold long reads, go to
    `Reads.long`; with no other reads, they are the reads themselves.
    With `lean`, a large set keeps no names, and no Phred values unless it is of Sanger or 454 reads.
    """
    if quality_offset not in (None, 33, 64):
        raise UsageError(f"the quality offset is 33 or 64 (which covers Solexa), not {quality_offset}.")
    paths, mates, long = read_files(paths), mate_files(mates), read_files(long)
    keeping = Keeping(lean)
    files = [ReadFile(path, keeping, quality_offset) for path in (*itertools.chain(*mates), *paths)]
    if not files and not long:
        raise UsageError("no read files were given.")
    inputs = _opened([*files, *(ReadFile(path, keeping, 33) for path in long)])
    declared, loose, given = (
        inputs[: 2 * len(mates)],
        inputs[2 * len(mates) : len(files)],
        inputs[len(files) :],
    )
    recognised = recognise_long_reads(loose, declared, given)
    long_inputs = [*given, *recognised]
    loose = [one for one in loose if one not in recognised]
    if long_inputs and not declared and not any(one.sample for one in loose):
        if (alone := load_long_reads([*long_inputs, *loose], lean, alone=True)) is None:
            names = ", ".join(one.file.name for one in inputs)
            raise InputError(f"there are no reads in {names}. Check the step that made the input.")
        return alone
    groups = _groups(declared, loose)
    files = [one.file for one in (*declared, *loose)]
    keeping.phred = any(file.scale is not None for file in files)

    def on_batch(batch: Batch) -> None:
        check_memory()
        keeping.count(batch.count, int(batch.packed.lengths.sum()))
        if (progress := current_settings().progress) is not None:
            progress.advance(keeping.reads, None)

    pairs = Store(keeping)
    outcomes = [sort_group(group, pairs, keeping, on_batch) for group in groups]
    _report(files, keeping)
    reads = _assemble_columns(groups, outcomes, pairs)
    places = {file.path: place for place, file in enumerate(files)}
    sources = tuple(sorted(reads.sources, key=lambda source: places[source.path]))
    long_reads = load_long_reads(long_inputs, lean, alone=False) if long_inputs else None
    return attrs.evolve(reads, sources=sources, phred_is_spare=keeping.phred_is_spare, long=long_reads)


def reads_from_sequences(sequences: Iterable[str], *, paired: bool = False) -> Reads:
    """Reads from strings, which are checked. When `paired`, mates alternate."""
    if isinstance(sequences, str | bytes):
        raise UsageError("sequences come as a list: put a single one in brackets.")
    listed = [nucleotides(sequence, number) for number, sequence in enumerate(sequences, 1)]
    if paired and len(listed) % 2:
        raise InputError(f"paired reads need an even number of sequences, not {len(listed)}.")
    return Reads.of(listed, paired)


def nucleotides(sequence: str, number: int) -> str:
    """A user's sequence without its white space, or an error that names it by `number`."""
    if not isinstance(sequence, str):
        raise UsageError(f"sequence {number} is of type {type(sequence).__name__}; give it as a str.")
    sequence = "".join(sequence.split())
    if stray := _NOT_A_NUCLEOTIDE.search(sequence):
        raise InputError(
            f"sequence {number} has {stray.group()!r} at base {stray.start() + 1}: not a nucleotide code."
        )
    if len(sequence) > limits.MAX_READ_LENGTH:
        raise InputError(f"sequence {number} passes the limit of {limits.MAX_READ_LENGTH:,} bases.")
    return sequence


def _opened(files: Sequence[ReadFile]) -> list[Input]:
    seen: dict[tuple[int, int], ReadFile] = {}
    for second in files:
        first = seen.setdefault((second.status.st_dev, second.status.st_ino), second)
        if first is not second and (first.status.st_size or not first.can_reopen):
            also = "is given twice" if first.path == second.path else f"is also given as {second.name}"
            raise InputError(
                f"{first.name} {also}: the same reads cannot be used twice. Give each file once."
            )
    # Pipes are opened together, since their writer may wait for all of them.
    pipes = iter(all_at_once(Input.of, [file for file in files if not file.can_reopen]))
    regular = iter(in_threads(Input.of, [file for file in files if file.can_reopen]))
    return [next(regular if file.can_reopen else pipes) for file in files]


def _groups(declared: Sequence[Input], loose: Sequence[Input]) -> list[Group]:
    groups = [declared_group(*pair) for pair in zip(declared[::2], declared[1::2], strict=True)]
    for one in loose:
        if one.is_index:
            warn(f"{one.file.name} holds index reads (barcodes), and is left out.")
    return groups + found_groups([one for one in loose if not one.is_index])


def _report(files: Sequence[ReadFile], keeping: Keeping) -> None:
    if not keeping.bases:
        names = ", ".join(file.name for file in files)
        what = "only names, and no bases," if keeping.reads else "no reads"
        raise InputError(f"there are {what} in {names}. Check the step that made the input.")
    for file in files:
        for warning in file.warnings:
            warn(warning)
        if not file.count:
            warn(f"{file.name} holds no reads.")
        elif file.scale is not None and file.scale.offset == 64:
            log.info("%s has %s qualities.", file.name, "Solexa" if file.scale.solexa else "Phred+64")


def _assemble_columns(groups: Sequence[Group], outcomes: list[Sorted], store: Store) -> Reads:
    """Put each group's single reads after all the pairs, and note where each file's reads now are."""
    paired: list[Library] = []
    single: list[Library] = []
    sources: list[Source] = []
    first_pair, last_sample = 0, ""
    for group in groups:
        outcome, first_single = outcomes.pop(0), store.count
        paths = tuple(one.file.path for one in group.inputs)
        if outcome.waiting is not None:
            store.add_many(outcome.waiting, np.delete(np.arange(outcome.waited.count), outcome.rejoined))
        elif store.count:
            store.add_many(outcome.waited.finish())
        else:
            store = outcome.waited
        if store.count > first_single:
            single.append(Library(first_single, store.count, False, paths))
        stop = first_pair + 2 * outcome.in_step + len(outcome.rejoined)
        if stop > first_pair:
            lane = (
                paired.pop()
                if group.inputs[0].sample_name == last_sample
                else Library(first_pair, first_pair, True)
            )
            paired.append(Library(lane.first, stop, True, lane.files + paths))
            last_sample = group.inputs[0].sample_name
        for side, one in enumerate(group.inputs):
            sources.append(one.file.source(_file_order(outcome, side, len(paths), first_pair, first_single)))
        first_pair = stop
    columns = store.finish()
    return Reads(columns.packed, (*paired, *single), columns.names, columns.phred, tuple(sources))


def _file_order(outcome: Sorted, side: int, files: int, first_pair: int, first_single: int) -> range | Array:
    """The number of each of a file's reads, in the file's order."""
    in_step = range(first_pair + side, first_pair + 2 * outcome.in_step, files)
    waited, rejoined = (
        outcome.waited.count if outcome.waiting is None else outcome.waiting.count,
        outcome.rejoined,
    )
    if not waited:
        return in_step
    if files == 1 and not in_step and not len(rejoined):
        return range(first_single, first_single + waited)
    places = np.full(waited, -1, np.int32)
    places[rejoined] = np.arange(len(rejoined)) + first_pair + 2 * outcome.in_step
    places[places < 0] = np.arange(waited - len(rejoined)) + first_single
    later = places if outcome.sides is None else places[outcome.sides == side + 1]
    return np.concatenate([np.arange(in_step.start, in_step.stop, in_step.step, dtype=np.int32), later])
