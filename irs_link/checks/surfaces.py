"""What several surfaces need together, and what cannot describe more than one."""

from collections.abc import Iterator
from itertools import combinations

from irs_link.channel.model import model_class
from irs_link.checks.channel.band import MAX_CHANNEL_BYTES
from irs_link.checks.rules import limit, warning
from irs_link.errors import InputError
from irs_link.protocol.plan import Plan, traits_of
from irs_link.scenario.schema import Scenario
from irs_link.scenario.validation import show


@limit
def schemes_take_several(scenario: Scenario) -> None:
    sweeps = traits_of(scenario).protocol.method == "codebook"
    if len(scenario.surfaces) > 1 and sweeps and scenario.training.codebook == "steering":
        raise InputError(
            'training.codebook = "steering" points one flat surface, and leaves the phases between '
            'several to chance. Use "random", or "file" with a column for each group of them all.'
        )


@limit
def memory_of_all(scenario: Scenario) -> None:
    if len(scenario.surfaces) > 1 and scenario.wide:
        needed = sum(map(model_class(scenario).needed_bytes, scenario.by_surface))
        if needed > MAX_CHANNEL_BYTES:
            raise InputError(
                f"The channels of the {len(scenario.surfaces)} surfaces would need "
                f"{needed / 2**30:,.1f} GiB of memory. The limit is {MAX_CHANNEL_BYTES >> 30} GiB."
            )


@warning
def surfaces_stand_apart(plan: Plan) -> Iterator[str]:
    surfaces = plan.scenario.surfaces if plan.uses_surface else ()
    for (first, one), (second, other) in combinations(enumerate(surfaces), 2):
        if (one.position_m, one.normal) == (other.position_m, other.normal):
            yield (
                f"Surfaces {first} and {second} both stand at {show(one.position_m)}. Give each "
                "of [[surfaces]] its own position_m."
            )
            return
