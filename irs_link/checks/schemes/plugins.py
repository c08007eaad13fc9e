"""Users' schemes, and the options that they are given."""

from collections.abc import Iterator, Sequence

from irs_link.checks.rules import limit, study_limit
from irs_link.errors import InputError, suggestion
from irs_link.plugins.plugin import SIGNATURES, Plugin
from irs_link.protocol.plan import Plan, named_schemes
from irs_link.scenario.schema import Scenario

_GRID = ("position_m", "normal", "rows", "spacing_wavelengths")
_KEYS_BEHIND = {
    "group_positions_m": ["radio.carrier_ghz", *(f"surface.{name}" for name in _GRID)],
    "ap_position_m": ["ap.position_m"],
    "wavelength_m": ["radio.carrier_ghz"],
}


def plugins_of(scenario: Scenario) -> list[Plugin]:
    """The users' schemes that a point names."""
    named = named_schemes(scenario)
    found = [(registry.find(name), registry.is_built_in(name)) for registry, name in named]
    return [scheme.plugin for scheme, is_ours in found if not is_ours]


def keys_told_to_plugins(plan: Plan) -> Iterator[str]:
    """The geometry that a user's scheme may read, even where the channel does not follow it."""
    if not plan.traits.protocol.predictable:
        yield "users.position_m"
    for plugin in plugins_of(plan.scenario):
        for name, keys in _KEYS_BEHIND.items():
            yield from keys if plugin.takes(name) else ()


@limit
def plugins_fit(scenario: Scenario) -> None:
    options = dict(scenario.ap.options)
    for plugin in plugins_of(scenario):
        whose = f'the {plugin.kind} plug-in "{plugin.name}"'
        if plugin.kind in ("protocol", "beamformer", "estimator"):
            plugin.check_width(scenario.wide)
        for name in sorted(options.keys() & {*SIGNATURES[plugin.kind][0], *plugin.supplied}):
            raise InputError(
                f"ap.options.{name} is not allowed: the simulator itself gives {name} to {whose}."
            )
        positional, offered = SIGNATURES[plugin.kind]
        for each in plugin.parameters():
            unset = each.default is each.empty and each.name.lower() not in options
            if unset and each.name not in plugin.knowable:
                hint = "" if positional else f" The simulator gives {', '.join(offered)}."
                raise InputError(
                    f"The parameter {each.name} of {whose} has no value. "
                    f"Set ap.options.{each.name.lower()}, or give it a default.{hint}"
                )


@study_limit
def options_are_taken(scenarios: Sequence[Scenario]) -> None:
    given: set[str] = set()
    taken: set[str] = set()
    for scenario in scenarios:
        if options := dict(scenario.ap.options):
            own = {p.name.lower() for plugin in plugins_of(scenario) for p in plugin.parameters()}
            given, taken = given | options.keys(), taken | own
    for name in sorted(given - taken):
        raise InputError(
            f"ap.options.{name} goes to a plug-in with a parameter of that name, and none in use "
            f"has one.{suggestion(name, taken)}"
        )
