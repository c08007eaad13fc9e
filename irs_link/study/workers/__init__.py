"""Where replications run: in this process, in a pool on this machine, or on a Dask cluster."""

import multiprocessing


def available_cores() -> int:
    """The cores that this process may use, under any affinity or container limit."""
    import loky

    return int(loky.cpu_count()) if may_have_workers() else 1


def may_have_workers() -> bool:
    """A worker of the user's own multiprocessing pool may not have children."""
    return not multiprocessing.current_process().daemon
