"""Where the channels come from, if they are not drawn; and what a plug-in's look like."""

from collections.abc import Iterator

import numpy as np

from irs_link.channel.motion import Walk, replication_s
from irs_link.checks.channel.absent_paths import source_of
from irs_link.checks.channel.place import IMPLAUSIBLE_GAIN_DB, PATH_LOSS_KEYS, of_links
from irs_link.checks.rules import Unused, basic_limit, unused, warning
from irs_link.checks.schemes.estimators import statistics_are_used
from irs_link.checks.schemes.plugins import plugins_of
from irs_link.errors import InputError
from irs_link.plugins.channels import PluginModel
from irs_link.protocol.plan import Plan
from irs_link.scenario.schema import Scenario
from irs_link.scenario.tables.channel import BUILT_IN
from irs_link.units import to_db

# The keys that reach a plug-in only through what it asks for.
_OFFERED_KEYS = {
    "ap.position_m": "antenna_positions_m",
    "ap.array_axis": "antenna_positions_m",
    "users.position_m": "user_positions_m",
    "users.area_m": "user_positions_m",
    "users.path_m": "user_positions_m",
    "surface.position_m": "element_positions_m",
    "surface.normal": "element_positions_m",
}


@basic_limit
def one_source(scenario: Scenario) -> None:
    channel = scenario.channel
    sources = {
        "channel.trace": channel.trace,
        "channel.paths_file": channel.paths_file,
        "channel.model": channel.model != BUILT_IN,
    }
    if len(given := [key for key, value in sources.items() if value]) > 1:
        raise InputError(f"{given[0]} and {given[1]} each give all the channels. Choose one.")
    for index, user in enumerate(scenario.users if channel.model != BUILT_IN else ()):
        if user.speed_mps and not user.path_m:
            raise InputError(
                f"users.{index}.speed_mps cannot reach a channel plug-in, which is told only where "
                f"users are. Set users.{index}.path_m too, or give it the speed in ap.options."
            )


@warning
def plugin_gains(plan: Plan) -> Iterator[str]:
    if not isinstance(plan.channel, PluginModel):
        return
    gains, whose = plan.channel.probes, f'The channel plug-in "{plan.scenario.channel.model}"'
    gain_db = to_db(float(np.mean(np.abs(gains) ** 2, axis=0).max()))
    if gain_db > IMPLAUSIBLE_GAIN_DB:
        yield (
            f"{whose} returns a mean power gain of {gain_db:.0f} dB. Its gains must hold the path "
            "loss, as linear amplitudes: the scenario adds none."
        )
    if np.ptp(gains[..., 1:], axis=0).any() and not gains[..., 1:].imag.any():
        yield (
            f"{whose} returns no imaginary parts in cascaded. They are read as complex amplitude "
            "gains: are they magnitudes or powers?"
        )


@warning
def prior_of_a_plugins_whole_path(plan: Plan) -> Iterator[str]:
    scenario = plan.scenario
    if not (isinstance(plan.channel, PluginModel) and statistics_are_used(plan)):
        return
    for index, user in enumerate(scenario.users):
        if (user.speed_mps or 0) * replication_s(scenario) < Walk(user).length_m / 2:
            yield (
                f'ap.estimator = "{scenario.ap.estimator}" is given the plug-in\'s statistics over '
                f"all of users.{index}.path_m, but the user walks less than half. Its claimed "
                "error may be off. Shorten the path, or run more session.frames."
            )
            return


@unused
def keys_of_drawn_links(plan: Plan) -> Iterator[Unused]:
    channel = plan.scenario.channel
    if channel.drawn or channel.trace:
        return
    shared = ["channel.reference_gain_db", "channel.spatial_correlation"]
    yield Unused(True, [*shared, *of_links(*PATH_LOSS_KEYS, "rician_k")], source_of(channel))
    if not isinstance(plan.channel, PluginModel):
        return
    yield Unused(True, ["surface.element_exponent"], source_of(channel))
    plugins = plugins_of(plan.scenario)
    for key, offer in _OFFERED_KEYS.items() if len(plugins) == 1 else ():
        yield Unused(not plugins[0].takes(offer), [key], f"on a plug-in that takes no {offer}")
