"""Reading logs."""

from irs_link.analysis.log import Log
from irs_link.api.arguments import PathName, checked_path


def open_log(path: PathName) -> Log:
    """Open a log. Nothing is read until it is asked for, and no code in it is ever run."""
    return Log(checked_path(path))
