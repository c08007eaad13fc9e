"""A study from start to end: validate, simulate, and leave a log whatever happens."""

import warnings
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from irs_link.errors import InputError, InputWarning, RunError
from irs_link.kernels.jit import on_compilation
from irs_link.log.pieces import PieceStore
from irs_link.phy.beamformers import BEAMFORMERS
from irs_link.phy.estimators import ESTIMATORS
from irs_link.phy.schedulers import SCHEDULERS
from irs_link.protocol.plan import make_plan
from irs_link.protocol.session import Session
from irs_link.scenario.schema import Scenario
from irs_link.scenario.sweeps import Point
from irs_link.study import output
from irs_link.study.cluster import dask_cluster
from irs_link.study.dispatch import Dispatcher
from irs_link.study.interrupts import stop_requests
from irs_link.study.provenance import manifest_of
from irs_link.study.stopping import Ledger
from irs_link.study.validation import checked_points
from irs_link.study.workers import Workers, available_cores, process_pool, this_process

MAX_WORKERS = 1024


@dataclass(frozen=True)
class Options:
    """How to run. None of it changes the frames."""

    workers: int | None = None  # by default, one for each core
    scheduler: str | None = None  # a Dask scheduler's address
    force: bool = False
    resume: bool = False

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
        """Kernels are being compiled, which happens on a machine's first run."""

    def progress(self, frames: int, total: int) -> None:
        """Frames are done."""


def run_study(scenario: Scenario, path: Path, options: Options, observer: Observer) -> None:
    """Write the scenario's log. If the run is stopped or fails, say where its frames are."""
    with on_compilation(observer.compiling):
        points = checked_points(scenario)
        with output.claimed(path) as store, stop_requests() as stop:
            manifest = manifest_of(scenario, points)
            try:
                if not output.prepare(store, path, manifest, options.force, options.resume):
                    return
            except OSError as error:
                raise RunError(f"Cannot write {path}: {error.strerror}.") from error
            ledger = Ledger(points, store)
            dispatcher = Dispatcher(points, store, ledger, stop, observer.progress)
            _simulate_and_publish(dispatcher, path, lambda: _workers(store, ledger, options))
    for point in ledger.never_narrow():
        warnings.warn(
            f"At {point}: the interval of {point.scenario.session.stop_figure} is still wider than "
            "session.stop_half_width asks. Raise session.replications.",
            InputWarning,
            stacklevel=3,
        )


def _simulate_and_publish(
    dispatcher: Dispatcher, path: Path, start: Callable[[], AbstractContextManager[Workers]]
) -> None:
    def salvage() -> str:
        kept = output.publish(dispatcher.store, dispatcher.ledger, path)
        if kept is None:
            return "No frame was finished, so no log was written."
        return f"The frames so far are in {kept}. To go on, run again with --resume."

    try:
        with start() as workers:
            if not workers.here:
                _compile_once(dispatcher.points)
            dispatcher.run(workers)
    except KeyboardInterrupt:
        pass
    except (RunError, OSError) as error:
        cause = f"Cannot write {path}: {error.strerror}." if isinstance(error, OSError) else error
        raise RunError(f"{cause}\n{salvage()}") from error
    outcome = salvage()
    if not dispatcher.ledger.complete:
        raise KeyboardInterrupt(f"Interrupted. {outcome}")


def _workers(
    store: PieceStore, ledger: Ledger, options: Options
) -> AbstractContextManager[Workers]:
    if options.scheduler is not None:
        return dask_cluster(store, options.scheduler)
    tasks = len(list(islice(ledger.tasks(), MAX_WORKERS)))
    size = min(tasks, int(options.workers or available_cores())) if tasks > 1 else 1
    return process_pool(store, size) if size > 1 else this_process(store)


def _compile_once(points: Sequence[Point]) -> None:
    """Run a frame of each kind here, so that the workers find its kernels in the cache."""
    kinds = {}
    for point in reversed(points):
        ap, users = point.scenario.ap, point.scenario.users
        if (
            BEAMFORMERS.is_built_in(ap.beamformer)
            and ESTIMATORS.is_built_in(ap.estimator)
            and SCHEDULERS.is_built_in(ap.scheduler)
            and ap.sdp_solver == "kernel"
        ):
            kind = (ap.beamformer, ap.estimator, point.scenario.coded, users[0].speed_mps is None)
            kinds[kind] = point
    for point in kinds.values():
        Session(make_plan(point.scenario), 0).advance(1)
