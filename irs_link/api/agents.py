"""The link as an environment for learning agents."""

from typing import TYPE_CHECKING

from irs_link.api.arguments import PathName
from irs_link.api.running import load_scenario
from irs_link.errors import InputError
from irs_link.scenario.schema import Scenario

if TYPE_CHECKING:
    from irs_link.study.environment import LinkEnv


def make_env(scenario: Scenario | PathName, reward: str = "rate_true") -> "LinkEnv":
    """A Gymnasium environment, with the agent in the beamformer's place. It needs the extra `rl`.

    An observation is the estimate's real and imaginary parts, and an action a stands for the
    phases 2πa/2^b. `reward` names a column of /frames, summed up to the next training.
    """
    try:
        import gymnasium  # noqa: F401
    except ImportError:
        raise InputError(
            'make_env needs Gymnasium. Install the extra: pip install ".[rl]" in the checkout.'
        ) from None
    from irs_link.study.environment import LinkEnv

    return LinkEnv(load_scenario(scenario), reward)
