"""Keeping a second run out of a folder, on any file system and from any machine.

A cluster's file system may refuse `flock`, or honour it on one machine only. So each run leaves an
empty file whose name says who it is, and only then looks for others: of two that start together,
at least one sees the other. It touches that file for as long as it lives.
"""

import hashlib
import os
import random
import re
import socket
import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from uuid import uuid4

import psutil

from irs_link.errors import InputWarning

_BEAT_S = 1.0
_LAPSE_S = 30.0  # without a beat, after which a run on another machine counts as dead
_LEAST_BEATS = 4  # are always waited for, as two machines' clocks may differ
_NAME = re.compile(r"lock\.(?P<host>[\w-]*)\.(?P<machine>\w+)\.(?P<pid>\d+)\.(?P<born>\d+)\.\w+")


class LockedError(Exception):
    """A living run has the folder. The argument says which run it is."""


@contextmanager
def locked(folder: Path) -> Iterator[Path]:
    """The lock's file. Should it vanish, another run has taken this one for dead."""
    host = re.sub(r"[^\w-]", "-", socket.gethostname().partition(".")[0], flags=re.ASCII)
    born = round(psutil.Process().create_time())
    own = folder / f"lock.{host}.{_machine()}.{os.getpid()}.{born}.{uuid4().hex[:8]}"
    ended = threading.Event()

    def beat() -> None:
        while not ended.wait(_BEAT_S):
            with suppress(OSError):
                os.utime(own)

    heart = threading.Thread(target=beat, daemon=True)
    heart.start()
    try:
        _acquire(own)
        with _flock_of_first_release(own):
            yield own
    finally:
        ended.set()
        heart.join()
        with suppress(OSError):
            own.unlink()


@contextmanager
def _flock_of_first_release(own: Path) -> Iterator[None]:
    """The first release knows only an exclusive `flock` on the file `lock`.

    A shared one keeps its runs and ours apart, and does not hinder a takeover among ours.
    """
    path = own.with_name("lock")
    with ExitStack() as held:
        try:
            import fcntl

            descriptor = os.open(path, os.O_RDONLY | os.O_CREAT, 0o666)
            held.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            raise LockedError("a run of an earlier release") from None
        except (ImportError, OSError):
            pass  # there is no `flock` here
        try:
            yield
        finally:
            with suppress(OSError):
                if own.exists():  # or the folder is another run's by now
                    path.unlink()


def _acquire(own: Path) -> None:
    while True:
        own.parent.mkdir(exist_ok=True)  # a run that ends takes its empty folder with it
        try:
            own.touch()
        except FileNotFoundError:
            continue
        if not (rival := _living_rival(own)):
            return
        # If both started together, both step back, and the first to return has the folder.
        own.unlink(missing_ok=True)
        time.sleep(random.SystemRandom().uniform(0.02, 0.2))
        if own.with_name(rival[0]).exists():
            raise LockedError(f"process {rival['pid']} on {rival['host']}")


def _living_rival(own: Path) -> re.Match[str] | None:
    """Also removes the locks of dead runs."""
    for path in sorted(own.parent.glob("lock.*")):
        if path != own and (rival := _NAME.fullmatch(path.name)):
            lives = _lives_here(rival)
            if _beats(path, own, rival["host"]) if lives is None else lives:
                return rival
            path.unlink(missing_ok=True)
    return None


def _lives_here(rival: re.Match[str]) -> bool | None:
    """None if this machine's list of processes cannot tell."""
    if rival["machine"] != _machine():
        return None
    try:
        process = psutil.Process(int(rival["pid"]))
        if process.status() == psutil.STATUS_ZOMBIE:
            return False
        # Otherwise the number has gone to another process, or the clock was set.
        return True if abs(process.create_time() - int(rival["born"])) < 2 else None
    except psutil.NoSuchProcess:
        return False
    except psutil.AccessDenied:
        return None


def _beats(path: Path, own: Path, host: str) -> bool:
    try:
        last = _touched(path)
        wait_s = min(max(_LAPSE_S - (_touched(own) - last), _LEAST_BEATS * _BEAT_S), _LAPSE_S)
        for count in range(round(wait_s / _BEAT_S)):
            time.sleep(_BEAT_S)
            if _touched(path) != last:
                return True
            if count == _LEAST_BEATS:
                warnings.warn(
                    f"A run on {host} has locked {path.parent}, but gives no sign of life. "
                    f"Waiting {wait_s:.0f} s in all before taking over.",
                    InputWarning,
                    stacklevel=2,
                )
    except FileNotFoundError:
        pass  # it has just ended
    return False


def _touched(path: Path) -> float:
    with path.open("rb") as file:  # NFS would answer a bare `stat` from its cache
        return os.fstat(file.fileno()).st_mtime


def _machine() -> str:
    """The same for all processes that see one another. Containers may share a host's name."""
    marks = [socket.gethostname()]
    with suppress(OSError):
        marks.append(Path("/proc/sys/kernel/random/boot_id").read_text("ascii"))
        marks.append(str(Path("/proc/self/ns/pid").readlink()))
        marks.append(str(os.getuid()))  # other users' processes may be hidden
    return hashlib.sha256(ascii(marks).encode()).hexdigest()[:12]
