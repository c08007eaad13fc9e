"""A study from start to end: validate, simulate, and leave a log whatever happens."""

import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from irs_link.checks.verdict import Finding, checked_study
from irs_link.errors import InputError, InputNote, InputWarning, RunError
from irs_link.facts import facts_of
from irs_link.kernels.jit import on_compilation
from irs_link.log.facts import Facts
from irs_link.log.pieces import PieceStore
from irs_link.scenario.schema import Scenario
from irs_link.study.execution.dispatcher import Dispatcher
from irs_link.study.execution.ledger import Ledger
from irs_link.study.execution.precompile import compile_for
from irs_link.study.interrupts import stop_requests
from irs_link.study.storage import output
from irs_link.study.storage.provenance import manifest_of
from irs_link.study.storage.resume_or_extend import RunStart
from irs_link.study.workers import Workers, available_cores, may_have_workers, this_process
from irs_link.study.workers.cluster import dask_cluster
from irs_link.study.workers.pool import process_pool

MAX_WORKERS = 1024


@dataclass(frozen=True)
class Options:
    """How to run. None of it changes the frames."""

    workers: int | None = None  # by default, one for each core
    scheduler: str | None = None  # a Dask scheduler's address
    force: bool = False
    resume: bool = False
    extend: bool = False

    def __post_init__(self) -> None:
        if self.workers is not None and self.workers not in range(1, MAX_WORKERS + 1):
            raise InputError(
                f"workers = {self.workers!r} is not allowed. It must be from 1 to {MAX_WORKERS}."
            )
        if self.workers is not None and self.scheduler is not None:
            raise InputError("Give either workers or a scheduler: a cluster has its own workers.")


class Observer:
    """Is told how a run goes. This one says nothing."""

    def compiling(self) -> None:
        """Kernels are being compiled, as each is the first time that a machine needs it."""

    def progress(self, frames: int, total: int) -> None:
        """Frames are done."""


def run_study(scenario: Scenario, path: Path, options: Options, observer: Observer) -> None:
    """Write the scenario's log. If the run is stopped or fails, say where its frames are."""
    with on_compilation(observer.compiling):
        facts: list[Facts] = []
        with _issued_and_kept() as findings:
            points, _ = checked_study(scenario, on_plan=lambda plan: facts.append(facts_of(plan)))
        manifest = manifest_of(scenario, points, facts, findings)
        with output.claimed(path) as store, stop_requests() as stop:
            start = RunStart(store, path, manifest, points)
            try:
                if not start.prepare(options.force, options.resume, options.extend):
                    return
            except OSError as error:
                raise RunError(output.cannot_write(path, error)) from error
            ledger = Ledger(points, facts, output.saved_by(store, path))
            dispatcher = Dispatcher(points, ledger, stop, observer.progress)
            _simulate_and_publish(dispatcher, store, path, options)
    if stop.is_set():  # a script with more runs to come must still stop
        raise KeyboardInterrupt(f"Interrupted, but the run had finished: {path} is complete.")
    for text in output.closing_warnings(ledger):
        warnings.warn(text, InputWarning, stacklevel=3)


@contextmanager
def _issued_and_kept() -> Iterator[list[Finding]]:
    """The warnings and notes of the checks, and of the readers of the files that they open."""
    findings: list[Finding] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            yield findings
    finally:
        for text, each in {str(each.message): each for each in caught}.items():
            if each.category in (InputWarning, InputNote):
                findings.append(Finding("note" if each.category is InputNote else "warning", text))
            warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)


def _simulate_and_publish(
    dispatcher: Dispatcher, store: PieceStore, path: Path, options: Options
) -> None:
    ledger = dispatcher.ledger
    try:
        with _workers(store, ledger, options) as workers:
            if not workers.here:
                compile_for(dispatcher.points, dispatcher.stop)
            dispatcher.run(workers)
    except KeyboardInterrupt:
        dispatcher.stop.set()
    except (RunError, OSError, MemoryError) as error:
        cause = output.cannot_write(path, error) if isinstance(error, OSError) else str(error)
        raise RunError(f"{cause or 'Out of memory.'}\n{_salvage(store, ledger, path)}") from error
    if not ledger.complete:
        raise KeyboardInterrupt(f"Interrupted. {_salvage(store, ledger, path)}")
    try:
        output.publish(store, ledger, path)
    except KeyboardInterrupt:
        raise KeyboardInterrupt(f"Interrupted. {output.where_pieces_are(store, path)}") from None


def _salvage(store: PieceStore, ledger: Ledger, path: Path) -> str:
    """Write the log of a run that did not finish, if that can be done, and say how to go on."""
    store.check_lock()
    try:
        kept = output.publish(store, ledger, path)
    except (InputError, RunError, MemoryError, KeyboardInterrupt):
        return output.where_pieces_are(store, path)
    if kept is None:
        return "No frame was saved, so no log was written."
    return f"The frames so far are in {kept}. To go on, run again with --resume."


def _workers(
    store: PieceStore, ledger: Ledger, options: Options
) -> AbstractContextManager[Workers]:
    tasks = len(list(islice(ledger.tasks(), MAX_WORKERS)))
    if options.scheduler is not None and tasks:
        return dask_cluster(store, options.scheduler)
    size = min(tasks, int(options.workers or available_cores())) if tasks > 1 else 1
    if size > 1 and not may_have_workers():
        warnings.warn(
            f"workers = {options.workers} is not possible inside a multiprocessing pool, whose "
            "processes may start no others. The run uses this process alone.",
            InputWarning,
            stacklevel=5,
        )
        size = 1
    return process_pool(store, size) if size > 1 else this_process(store)
