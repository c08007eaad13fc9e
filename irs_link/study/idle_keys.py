"""Keys that were set or swept, but that no point of the study reads."""

from collections.abc import Iterator
from operator import attrgetter

from irs_link.protocol.plan import Plan
from irs_link.scenario.schema import Control, Scenario

_USUAL = Scenario()
_LINKS = ("user_ap", "user_surface", "surface_ap")


class IdleKeys:
    """Is shown each point in turn. A key that one point uses may well lie idle at the others."""

    def __init__(self) -> None:
        self._changed: set[str] = set()
        self._idle: dict[str, str] | None = None  # why, for each key that was idle at every point

    def add(self, plan: Plan) -> None:
        """Take in one more point."""
        idle: dict[str, str] = {}
        for holds, keys, condition in _rules(plan):
            idle = (dict.fromkeys(keys, condition) if holds else {}) | idle
        if self._idle is not None:
            idle = {key: condition for key, condition in self._idle.items() if key in idle}
        self._idle = idle
        self._changed.update(key for key in idle if _is_changed(plan.scenario, key))

    def warnings(self) -> Iterator[str]:
        """One for each cause."""
        causes: dict[str, list[str]] = {}
        for key, condition in (self._idle or {}).items():
            if key in self._changed:
                causes.setdefault(condition, []).append(key)
        for condition, keys in causes.items():
            verb = "has" if len(keys) == 1 else "have"
            yield f"{', '.join(sorted(keys))} {verb} no effect {condition}."


def _is_changed(scenario: Scenario, key: str) -> bool:
    read = attrgetter(key.removeprefix("users."))
    if key.startswith("users."):
        return any(read(user) != read(_USUAL.users[0]) for user in scenario.users)
    return bool(read(scenario) != read(_USUAL))


def _rules(plan: Plan) -> list[tuple[bool, list[str], str]]:
    """Whether a condition holds, the keys that it leaves idle, and the condition in words."""
    scenario = plan.scenario
    ap, data, channel, users = scenario.ap, scenario.data, scenario.channel, scenario.users
    speeds = [user.speed_mps is not None for user in users]
    sighted = any(getattr(channel, link).rician_k for link in _LINKS)
    method = f'with ap.beamformer = "{ap.beamformer}"'

    def of_links(name: str, links: tuple[str, ...] = _LINKS) -> list[str]:
        return [f"channel.{link}.{name}" for link in links]

    control = [f"control.{name}" for name in Control.model_fields if name != "mode"]
    fading = ["users.speed_mps", "channel.correlation", "channel.spatial_correlation"]
    fading += [*of_links("correlation"), *of_links("rician_k"), "radio.carrier_ghz"]
    path_loss = ["channel.reference_gain_db", *of_links("path_loss_exponent")]
    packets = ["users.packets_per_second", "users.packet_bits", "users.queue_packets"]
    amplitude = ["surface.amplitude_shift_rad", "surface.amplitude_exponent"]
    return [
        (scenario.control.mode == "ideal", control, 'while control.mode = "ideal"'),
        (not scenario.control.acknowledge, ["control.retries"], "without control.acknowledge"),
        (plan.pattern is None, ["training.pattern"], f"{method}, which chooses its own pilots"),
        (
            plan.pattern is None and ap.estimator != "perfect",
            ["ap.estimator"],
            f"{method}, which has no estimate",
        ),
        (not plan.uses_surface, ["training.pilots"], method),
        (
            scenario.training.pattern != "file",
            ["training.pattern_file"],
            'unless training.pattern = "file"',
        ),
        (ap.beamformer != "optimal", ["ap.search_nodes"], 'unless ap.beamformer = "optimal"'),
        (len(users) == 1, ["ap.scheduler"], "with one user"),
        (scenario.surface.min_amplitude == 1, amplitude, "while surface.min_amplitude = 1"),
        (
            scenario.session.stop_half_width is None,
            ["session.stop_figure"],
            "without session.stop_half_width",
        ),
        (data.mcs != "adaptive", ["data.target_block_error_rate"], 'unless data.mcs = "adaptive"'),
        (not scenario.coded, ["data.retransmissions"], "without data.mcs"),
        (not data.retransmissions, ["data.combining"], "without data.retransmissions"),
        (scenario.coded, ["data.modulation"], "with data.mcs, which names its own"),
        (
            all(user.traffic == "full-buffer" for user in users),
            packets,
            'while users.traffic = "full-buffer"',
        ),
        (channel.trace is not None, fading, "on recorded channels"),
        (
            channel.trace is not None and not channel.trace.apply_path_loss,
            [*path_loss, "ap.position_m", "users.position_m", "surface.position_m"],
            "on recorded channels without channel.trace.apply_path_loss",
        ),
        (all(speeds), of_links("correlation", _LINKS[:2]), "on users with a speed_mps"),
        (
            not (any(speeds) or sighted),
            ["radio.carrier_ghz"],
            "without a speed or a line of sight. For the path loss, set channel.reference_gain_db",
        ),
    ]
