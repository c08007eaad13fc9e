"""The keys that say how to read a pattern file."""

from collections.abc import Iterator

from irs_link.checks.rules import Unused, unused
from irs_link.phy.patterns.catalogue import PATTERNS
from irs_link.protocol.plan import Plan


@unused
def pattern_file_keys(plan: Plan) -> Iterator[Unused]:
    training = plan.scenario.training
    if plan.traits.protocol.method == "codebook":
        reads_file = training.codebook == "file"
    else:
        reads_file = PATTERNS.traits(training.pattern).from_file and plan.pattern is not None
    yield Unused(
        not reads_file,
        ["training.pattern_entries", "training.pattern_axes"],
        "unless a pattern or a codebook is read from training.pattern_file",
    )
