"""Many samples from one sheet: a folder for each, a table and an overview."""

from __future__ import annotations

import contextlib
import contextvars
import gc
import hashlib
import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import TYPE_CHECKING, cast

import attrs

from assemblyframe.api.pipeline import Pipeline
from assemblyframe.api.runner import Plugins
from assemblyframe.core.steps import log
from assemblyframe.errors import AssemblyFrameError, OutputError, ResourceError, UsageError
from assemblyframe.formats.atomic import PathLike, check_output, storable, write_text, writing_to
from assemblyframe.formats.run_folder import inferred_sheet
from assemblyframe.formats.sample_sheet import Sample, read_sample_sheet
from assemblyframe.jobs.job import Job, Method
from assemblyframe.jobs.ledger import Ledger
from assemblyframe.jobs.reruns import earlier_summary, fingerprint
from assemblyframe.jobs.running import unlogged
from assemblyframe.report.gate import Limits
from assemblyframe.report.overview import PAGE_START, TABLE_START, SampleResult, page_lines, table_lines
from assemblyframe.results.folder import outcome
from assemblyframe.runtime.budget import BYTES_PER_GENOME_BASE, memory_needed, share_of
from assemblyframe.runtime.settings import current_settings, using
from assemblyframe.stages.finishing.names import SAMPLE_FIELD, prefix_for

if TYPE_CHECKING:
    from assemblyframe.jobs.cluster import DaskExecutor

TABLE, PAGE, SHEET = "summary.tsv", "overview.html", "samples.csv"
_LONGEST_FOLDER_NAME = 100  # bytes: with a hash and a staging suffix, within any file system's 255
# Together they bound a genome's size by its files' size, and so how many samples fit in memory at once.
_MOST_BASES_PER_FILE_BYTE, _LEAST_DEPTH = 4, 10


def run_batch(
    sheet: PathLike,
    output: PathLike,
    *,
    recipe: PathLike | Pipeline = "auto",
    plugins: Plugins = (),
    ploidy: int | None = None,
    prefix: str | None = None,
    start: PathLike | None = None,
    submission: bool = False,
    min_depth: float | None = None,
    expect_size: int | None = None,
    force: bool = False,
) -> list[SampleResult]:
    """Assemble each sample of a sheet that is missing from `output` or has changed; with `force`, all.

    `sheet` may be a sequencer's run folder. A sample that fails does not stop the rest: its result holds
    the error. The options are the command's, for the samples that the sheet gives none.
    """
    pipeline = recipe if isinstance(recipe, Pipeline) else Pipeline.recipe(recipe, plugins=plugins)
    method = Method(
        recipe=pipeline,
        ploidy=ploidy,
        prefix=prefix,
        start=None if start is None else os.path.abspath(start),
        submission=submission,
        limits=Limits(min_depth, expect_size),
    )
    return run_sheet(sheet, Path(output), method, force, Ledger())


def run_sheet(
    sheet: PathLike, output: Path, method: Method, force: bool, ledger: Ledger
) -> list[SampleResult]:
    if os.path.isdir(sheet):
        sheet = write_inferred_sheet(sheet, output)
    samples = read_sample_sheet(sheet)
    _warn_of_shared_files(samples)
    _prepare(output, force, [sheet, *(file for sample in samples for file in sample.inputs)])
    jobs = [
        Job(
            method=_method_for(sample, method),
            output=folder,
            files=sample.files,
            mates=sample.mates,
            long=sample.long,
            graph=sample.graph,
            sample=sample.name,
            force=force and sample.name not in ledger.errors,
        )
        for sample, folder in zip(samples, _folders(samples, output.absolute()), strict=True)
    ]
    _refuse_shared_prefixes(jobs)
    executor = cast("DaskExecutor | None", current_settings().executor)
    finished = _here(jobs, ledger) if executor is None else executor.as_finished(_run_sample, jobs)
    results: dict[int, SampleResult] = {}
    for place, result in finished:
        results[place] = _failed(jobs[place], result) if isinstance(result, Exception) else result
        ledger.errors[samples[place].name] = results[place].error
        log.info("[%d/%d] %s", len(results), len(jobs), _described(results[place]))
    ordered = [results[place] for place in range(len(jobs))]
    write_text(output / TABLE, table_lines(ordered))
    write_text(output / PAGE, page_lines(ordered))
    return ordered


def write_inferred_sheet(run: PathLike, output: Path) -> Path:
    """Write the sheet of a run's folder. An earlier one may gain rows, but an edit is never lost."""
    text, sheet = inferred_sheet(os.fspath(run)), output / SHEET
    _make_folder(output)
    with writing_to(sheet):
        earlier = sheet.read_text(errors="surrogateescape") if sheet.exists() else ""
    if not set(earlier.splitlines()) <= set(text.splitlines()):
        raise OutputError(
            f"{sheet} differs from what {run} holds. Give it in place of the folder, or delete it."
        )
    write_text(sheet, [text])
    log.info("The samples of %s are listed in %s.", run, sheet)
    return sheet


def _make_folder(output: Path) -> None:
    if output.exists() and not output.is_dir():
        raise OutputError(f"{output} is a file. Name a folder for the results.")
    with writing_to(output):
        output.mkdir(parents=True, exist_ok=True)


def _method_for(sample: Sample, method: Method) -> Method:
    """A sample's cells override the options. A prefix for all samples gets each one's name."""
    prefix = method.prefix
    if prefix is not None and SAMPLE_FIELD not in prefix:
        prefix = f"{prefix}_{SAMPLE_FIELD}"
    prefix = sample.prefix or prefix
    limits = attrs.evolve(method.limits, expect_size=sample.expect_size or method.limits.expect_size)
    if sample.min_depth is not None:
        limits = attrs.evolve(limits, min_depth=sample.min_depth)
    try:
        method = attrs.evolve(method, prefix=prefix and prefix_for(prefix, sample.name), limits=limits)
    except UsageError as error:
        raise UsageError(f"sample {sample.name}: {error}") from error
    try:
        return attrs.evolve(method, ploidy=sample.ploidy or method.ploidy)
    except UsageError:
        log.warning("%s: its ploidy is not used, since the recipe has no setting for it.", sample.name)
        return method


def _refuse_shared_prefixes(jobs: Sequence[Job]) -> None:
    first_with: dict[str, Job] = {}
    for job in jobs:
        if (prefix := job.method.prefix) and (other := first_with.setdefault(prefix, job)) is not job:
            raise UsageError(
                f"the samples {other.sample} and {job.sample} would both have contigs named {prefix}_1. "
                "Give each a prefix of its own, in the sheet's column prefix."
            )


def _prepare(output: Path, force: bool, inputs: Sequence[PathLike]) -> None:
    """Make the folder. An earlier batch's table and page may be replaced; others of those names not."""
    _make_folder(output)
    for name, start in ((TABLE, TABLE_START), (PAGE, PAGE_START)):
        is_ours = False
        with contextlib.suppress(OSError), open(output / name, "rb") as stream:
            is_ours = stream.read(len(start)) == start.encode()
        check_output(output / name, force=force or is_ours, inputs=inputs)


def _warn_of_shared_files(samples: Sequence[Sample]) -> None:
    shared = [
        file for file, uses in Counter(f for sample in samples for f in sample.inputs).items() if uses > 1
    ]
    if shared:
        log.warning(
            "%d of the files, such as %s, are listed under more than one sample.", len(shared), shared[0]
        )


def _folders(samples: Sequence[Sample], output: Path) -> Iterator[Path]:
    """A sample's own name where that is safe on any file system; otherwise its safe part and a hash."""
    taken = {TABLE, PAGE, SHEET}
    for sample in samples:
        name = re.sub(r"[^\w .+-]+", "_", sample.name).strip(" .-")
        name = name.encode()[:_LONGEST_FOLDER_NAME].decode(errors="ignore")
        if name != sample.name or name.casefold() in taken:
            name = f"{name or 'sample'}-{hashlib.sha256(sample.name.encode()).hexdigest()[:8]}"
        while name.casefold() in taken:
            name += "_"
        taken.add(name.casefold())
        yield output / storable(name)


def _here(jobs: Sequence[Job], ledger: Ledger) -> Iterator[tuple[int, SampleResult | Exception]]:
    """Samples side by side keep cores busier than one would. One that lacks room then runs again alone."""
    waiting = dict(enumerate(jobs))
    if not ledger.one_at_a_time and (at_once := _fitting_at_once(jobs)) > 1:
        for place, result in _side_by_side(jobs, at_once, ledger):
            if not isinstance(result, ResourceError):
                del waiting[place]
                yield place, result
    for place, job in waiting.items():
        if (error := ledger.errors.get(job.sample or "")) is not None:
            yield place, AssemblyFrameError(error)
            continue
        if (guard := current_settings().guard) is not None:
            gc.collect()
            guard.start_anew()
        yield place, _run_noted(job, ledger)


def _fitting_at_once(jobs: Sequence[Job]) -> int:
    settings = current_settings()
    if any(os.path.exists(file) and not os.path.isfile(file) for job in jobs for file in job.inputs):
        return 1  # a pipe has no size, and cannot be read again
    bases = _MOST_BASES_PER_FILE_BYTE * max(job.input_bytes for job in jobs)
    needed = memory_needed(BYTES_PER_GENOME_BASE * bases / _LEAST_DEPTH)
    return min(len(jobs), settings.threads, settings.memory // needed if settings.memory else len(jobs))


def _side_by_side(
    jobs: Sequence[Job], at_once: int, ledger: Ledger
) -> Iterator[tuple[int, SampleResult | Exception]]:
    settings = current_settings()
    with using(threads=settings.threads // at_once, memory=share_of(settings.memory, at_once)):
        context = contextvars.copy_context()
    pool = ThreadPoolExecutor(at_once)
    try:
        places = {
            pool.submit(context.copy().run, _run_noted, job, ledger): place for place, job in enumerate(jobs)
        }
        yield from ((places[future], future.result()) for future in as_completed(places))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def _run_noted(job: Job, ledger: Ledger) -> SampleResult | Exception:
    ledger.running.add(job.sample or "")
    try:
        return _run_sample(job)
    finally:
        ledger.running.discard(job.sample or "")


def _run_sample(job: Job) -> SampleResult | Exception:
    try:
        with unlogged(), using(progress=None):
            summary, is_current = earlier_summary(job)
            if not is_current or job.force:
                is_current = False
                summary = job.run({"batch": fingerprint(job)}, replace=summary is not None)
    except ResourceError as error:
        return ResourceError(str(error))  # without its traceback, which holds the sample's arrays
    except Exception as error:  # whatever went wrong with this sample, the others go on
        return _failed(job, error)
    return SampleResult(job.sample or "", job.output, summary, reused=is_current)


def _failed(job: Job, error: Exception) -> SampleResult:
    message = str(error) if isinstance(error, AssemblyFrameError) else f"{type(error).__name__}: {error}"
    return SampleResult(job.sample or "", job.output, None, error=message)


def _described(result: SampleResult) -> str:
    if result.summary is None:
        return f"{result.sample}: failed: {result.error}"
    return f"{result.sample}: {outcome(result.summary)}{' (already done)' * result.reused}"
