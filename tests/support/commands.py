"""The `irs-link` command, run inside the test's process: a start of its own costs two seconds."""

import contextlib
import io
import sys
import warnings
from typing import NamedTuple
from unittest import mock

from irs_link.channel.model import CHANNELS
from irs_link.cli.main import main
from irs_link.errors import InputWarning
from irs_link.plugins.registration import BEAMFORMERS, ESTIMATORS, METRICS, PATTERNS, SCHEDULERS
from irs_link.protocol.training.catalogue import PROTOCOLS


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def command(*arguments):
    """What a user would see. An exception that would print a traceback is raised."""
    out, err, status = io.StringIO(), io.StringIO(), 0
    with (
        mock.patch.object(sys, "argv", ["irs-link", *map(str, arguments)]),
        contextlib.redirect_stdout(out),
        contextlib.redirect_stderr(err),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("always", InputWarning)
        try:
            main()
        except SystemExit as end:
            status = end.code or 0
    return Outcome(status, out.getvalue(), err.getvalue())


def refusal(*arguments):
    """The one message with which the command refuses its input."""
    status, out, err = command(*arguments)
    assert (status, out) == (2, "")
    assert err.startswith("Error: ")
    assert err.count("\n") == 1
    return err


@contextlib.contextmanager
def plugins_undone():
    """Forget, afterwards, the schemes and the import folders that users' code has added."""
    with contextlib.ExitStack() as stack:
        for registry in (
            BEAMFORMERS,
            ESTIMATORS,
            PATTERNS,
            PROTOCOLS,
            SCHEDULERS,
            METRICS,
            CHANNELS,
        ):
            stack.enter_context(mock.patch.dict(registry._schemes))
            stack.enter_context(mock.patch.dict(registry._origins))
        stack.enter_context(mock.patch.object(sys, "path", sys.path.copy()))
        yield


def settings(*assignments):
    """A `--set` for each KEY=VALUE."""
    return [word for assignment in assignments for word in ("--set", assignment)]
