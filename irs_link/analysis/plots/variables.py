"""What varies between a log's points, with the names and units that a reader expects."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import PurePath
from typing import Any

from irs_link.analysis.plots.style import literal
from irs_link.analysis.statistics.parameters import brief_text
from irs_link.scenario.display import as_text
from irs_link.scenario.keys import unit_of, without_index

_LABELS = {
    "name": "Case",
    "log": "Log",
    "ap.antennas": "Antennas",
    "ap.users_per_frame": "Users per frame",
    "ap.power_dbm": "AP transmit power",
    "control.setup": "Set-up messages",
    "control.snr_db": "Control link SNR",
    "control.bandwidth_hz": "Control bandwidth",
    "data.feedback_frames": "HARQ feedback delay",
    "ap.array_axis": "Array axis",
    "ofdm.spacing_khz": "Subcarrier spacing",
    "ofdm.prefix_ns": "Cyclic prefix",
    "channel.user_ap.blockage.clear_s": "Mean time clear",
    "channel.user_ap.blockage.blocked_s": "Mean time blocked",
    "channel.user_ap.blockage.loss_db": "Blockage loss",
    "training.every_us": "Training period",
    "users": "Users",
    "session.frames": "Frames per replication",
    "radio.carrier_ghz": "Carrier frequency",
    "radio.noise_dbm": "Noise power",
    "ap.position_m": "AP position",
    "ap.processing_us": "Processing time",
    "ap.sdp_solver": "SDP solver",
    "users.position_m": "User position",
    "users.power_dbm": "Transmit power",
    "users.packets_per_second": "Load per user",
    "users.packet_bits": "Packet size",
    "users.queue_packets": "Packets in a full queue",
    "surface.position_m": "Surface position",
    "surface.elements": "Elements N",
    "surface.groups": "Groups M",
    "surface.phase_bits": "Phase resolution b",
    "surface.switch_us": "Switching time",
    "surface.min_amplitude": "Least amplitude",
    "channel.block_symbols": "Fading block",
    "channel.correlation": "Block correlation",
    "channel.trace.file": "Recorded channels",
    "frame.symbols": "Frame length",
    "training.pattern": "Training pattern",
    "training.every_frames": "Training period",
    "training.pilots": "Pilots per training",
    "control.mode": "Control link",
    "control.rate_bps": "Control rate",
    "control.latency_us": "Control latency",
    "control.jitter_us": "Control jitter",
    "control.loss_probability": "Message loss probability",
    "data.mcs": "MCS",
}
_LINKS = {"user_ap": "user–AP", "user_surface": "user–surface", "surface_ap": "surface–AP"}
_UNITS = {
    "training.every_frames": "frame",
    "data.feedback_frames": "frame",
    "users.packets_per_second": "packet/s",
}
NAMING_KEYS = ("name", "log")  # their values speak for themselves
_OPTIONS = "ap.options."
_COUNTED = ("frame", "symbol", "packet/s")
_PREFIXED = ("bit/s", "Hz")


@dataclass(frozen=True)
class Variable:
    """A swept key or the case, with its value at each point."""

    key: str
    label: str
    unit: str
    values: Mapping[int, Any]  # by point: all numbers, or all text

    @property
    def numeric(self) -> bool:
        """Whether the values have a place on a scale."""
        return not any(isinstance(value, str) for value in self.values.values())

    @property
    def levels(self) -> list[Any]:
        """The distinct values: numbers ascending, and text in the scenario's order."""
        distinct = list(dict.fromkeys(self.values.values()))
        return sorted(distinct) if self.numeric else distinct

    @property
    def title(self) -> str:
        """The label of an axis."""
        if self.key in NAMING_KEYS:
            return ""
        return literal(f"{self.label} ({_plural(self.unit)})" if self.unit else self.label)

    def text(self, value: Any) -> str:
        """One value with its unit, such as `250 kbit/s`."""
        if isinstance(value, str) or not self.unit:
            return brief_text(value)
        if self.unit in _PREFIXED and value >= 1000:
            thousands = min(int(math.log10(value)) // 3, 4)
            return f"{value / 1000**thousands:.9g} {'kMGT'[thousands - 1]}{self.unit}"
        return f"{brief_text(value)} {self.unit if value == 1 else _plural(self.unit)}"


def variable(key: str, values: Mapping[int, Any]) -> Variable:
    """A key's values by point, as numbers wherever they can be read as numbers."""
    label, unit = _label(key), _UNITS.get(without_index(key), unit_of(key))
    unit = "" if unit == "1" or key.startswith(_OPTIONS) else unit
    if all(type(value) in (int, float) for value in values.values()):
        return Variable(key, label, unit, values)
    if key.endswith(".position_m") and all(_is_place(value) for value in values.values()):
        moving = [i for i in range(3) if len({place[i] for place in values.values()}) > 1]
        if len(moving) == 1:
            along = {point: place[moving[0]] for point, place in values.items()}
            return Variable(key, f"{label}, {'xyz'[moving[0]]}", unit, along)
    texts = {
        point: "unset" if value is None else brief_text(value) for point, value in values.items()
    }
    return Variable(key, label, unit, _shortened(key, values, texts))


def _is_place(value: Any) -> bool:
    return isinstance(value, list) and [type(x) in (int, float) for x in value] == [True] * 3


def _shortened(key: str, values: Mapping[int, Any], texts: dict[int, str]) -> Mapping[int, Any]:
    """Users by their number, paths by their end and files by their name, if those differ."""
    short: Mapping[int, Any] = texts
    if key == "users" and None not in values.values():
        short = {point: len(users) for point, users in values.items()}
    elif key == "surfaces":
        short = {point: len(surfaces or ()) or 1 for point, surfaces in values.items()}
    elif key.endswith(".path_m"):
        short = {point: _route(path) for point, path in values.items()}
    elif key.endswith((".file", "_file")):
        short = {point: PurePath(text).name for point, text in texts.items()}
    return short if len(set(short.values())) == len(set(texts.values())) else texts


def _route(path: Any) -> str:
    if not isinstance(path, list) or not path or not _is_place(path[-1]):
        return "unset" if path is None else as_text(path)
    return f"{'… ' * (len(path) > 1)}to ({', '.join(map(as_text, path[-1]))})"


def _label(key: str) -> str:
    if key.startswith(_OPTIONS):
        return key.removeprefix(_OPTIONS)
    plain, parts = without_index(key), key.split(".")
    words = parts[-1].split("_")
    if unit_of(key) != "1" and len(words) > 1:
        words.pop()
    label = _LABELS.get(plain.replace("surfaces.", "surface."))
    label = label or " ".join(words).capitalize().replace("Rician k", "Rician factor")
    if plain != key:
        return f"{label.removesuffix(' per user')}, {parts[0].removesuffix('s')} {parts[1]}"
    return f"{label}, {_LINKS[parts[1]]}" if len(parts) == 3 and parts[1] in _LINKS else label


def _plural(unit: str) -> str:
    noun, slash, rest = unit.partition("/")
    return f"{noun}s{slash}{rest}" if unit in _COUNTED else unit
