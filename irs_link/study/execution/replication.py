"""Running one replication, and handing over its results about once a second."""

import threading
import time
from collections.abc import Callable
from functools import cache
from uuid import uuid4

from threadpoolctl import ThreadpoolController

from irs_link.errors import RunError
from irs_link.log.pieces import PieceName, pack
from irs_link.protocol.plan import Plan
from irs_link.protocol.session import Session

_STEP_S = 0.05
_PIECE_S = 1.0  # what a crash can cost
_PIECE_BYTES = 2**20  # bounds the memory, whatever a frame logs
_FIRST_PIECE_FRAMES = 2**10

# Schemes keep state in their modules, such as CVXPY's problem, and a Dask worker may have threads.
_ONE_AT_A_TIME = threading.RLock()

Task = tuple[int, int]  # (point, replication)
Sink = Callable[[PieceName, bytes], None]
Pulse = Callable[[int], bool]  # told the frames so far, between steps; False stops the run


@cache
def _thread_pools() -> ThreadpoolController:
    import scipy.linalg  # noqa: F401  (the kernels' BLAS, which must be loaded to be found)

    return ThreadpoolController()


def simulate(plan: Plan, task: Task, sink: Sink, pulse: Pulse | None = None) -> bool:
    """Send a replication's pieces to the sink, and return whether it ran to its end."""
    # Threaded BLAS sums in another order, so the log would depend on the machine's cores.
    with _ONE_AT_A_TIME, _thread_pools().limit(limits=1):
        return _Replication(Session(plan, task[1]), task, sink).run(pulse)


class _Replication:
    def __init__(self, session: Session, task: Task, sink: Sink) -> None:
        self._session, self._task, self._sink = session, task, sink
        self._attempt = uuid4().hex[:12]
        self._pieces = self._frames_sent = 0
        self._piece_frames = _FIRST_PIECE_FRAMES
        self._sent_at = time.monotonic()

    def run(self, pulse: Pulse | None) -> bool:
        session, step = self._session, 1
        while True:
            started = time.monotonic()
            try:
                session.advance(min(step, self._room()))
            except RunError as error:
                self._send(last=True)
                where = f"In replication {self._task[1]}, frame {session.frames}"
                raise RunError(f"{where}: {error}") from error
            now = time.monotonic()
            step = step * 2 if now - started < _STEP_S else max(1, step // 2)
            step = min(step, self._piece_frames)
            if session.finished or (pulse and not pulse(session.frames)):
                self._send(last=True)
                return session.finished
            if now - self._sent_at > _PIECE_S or not self._room():
                self._send(last=False)

    def _room(self) -> int:
        return self._frames_sent + self._piece_frames - self._session.frames

    def _send(self, last: bool) -> None:
        session = self._session
        if session.frames:
            name = PieceName(
                *self._task, self._attempt, self._pieces, session.frames, session.finished
            )
            self._sink(name, packed := pack(session.take(last)))
            frames = session.frames - self._frames_sent
            self._piece_frames = max(frames * _PIECE_BYTES // len(packed), 1)
        self._pieces, self._frames_sent = self._pieces + 1, session.frames
        self._sent_at = time.monotonic()
