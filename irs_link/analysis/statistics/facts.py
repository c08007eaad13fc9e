"""A point's facts, whichever release wrote its log."""

from irs_link.log.facts import Facts
from irs_link.log.reader import LogFile


def point_facts(log: LogFile, point: int) -> Facts:
    """Those that the log keeps, or else those that its run would keep in this version."""
    if log.facts:
        return log.facts[point]
    from irs_link.facts import unrecorded_facts  # slow, as it imports the simulator

    return unrecorded_facts(log.point_scenario(point), log.versions)
