"""Printing results."""

from irs_link.analysis.summary import summarise
from irs_link.log.reader import LogFile


def print_summary(log: LogFile) -> None:
    """Print each point's figures."""
    for summary in summarise(log):
        print(summary.point, summary.parameters, summary.figures.get("rate_true"))
