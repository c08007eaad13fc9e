"""Each key is drawn on its own. Most of the pairs that would be refused are then mended."""

import itertools
import math
import random
from pathlib import Path

import numpy as np

from drawn.choices import CHOICES, LINKS, OF_EACH_USER, OF_HARDWARE, TAPS
from irs_link.channel.paths_file import COLUMNS
from irs_link.scenario.numerology import Numerology

_LEFT_UNMENDED = 0.03  # so that refusals are tried too
_TRACE_BLOCKS = 48
PROBING = ("random", "blind", "none")
_JOINT = ("own-joint", "own-precoders")
_FOR_SEVERAL = ("refine", "fast-refine", "continuous", "exhaustive", "random", "none", *_JOINT)


def draw(seed, pinned=None, hardware=False):
    """Settings by dotted key. Files that they name are written to the working folder.

    `pinned` keys are not drawn; None leaves one unset. With any, `hardware` says whether real
    states, energy and several surfaces are drawn.
    """
    rng, pinned = random.Random(seed), pinned or {}

    def some_of(table, prefix=""):
        drawn = {key: rng.choice(own) for key, (p, own) in table.items() if rng.random() < p}
        drawn |= {key: pinned[prefix + key] for key in table if prefix + key in pinned}
        return {key: value for key, value in drawn.items() if value is not None}

    settings = some_of(CHOICES)
    counts = [2, 2, 3, 4, 4] if "ap.users_per_frame" in settings else [1, 1, 1, 2, 3, 4]
    count = pinned.get("users") or rng.choice(counts)
    settings["users"] = [some_of(OF_EACH_USER, "users.") for _ in range(count)]
    if hardware or not pinned:
        own = random.Random(f"hardware {seed}")
        settings |= {key: own.choice(v) for key, (p, v) in OF_HARDWARE.items() if own.random() < p}
    for mend in (_surface, _band, _users, _streams, _protocol, _pilots, _data, _room):
        if pinned or rng.random() > _LEFT_UNMENDED:
            mend(settings)
    if (settings.get("ap.protocol"), settings.get("ap.beamformer")) == ("own", "none"):
        del settings["ap.beamformer"]  # only its first step shows that a plug-in needs a surface
    if settings.get("ap.beamformer") == "own-precoders" and "frame.direction" not in settings:
        settings["ap.beamformer"] = "own-joint"  # only its answer shows that it needs a downlink
    if any(user.get("power_dbm", 0) > 50 for user in settings["users"]):
        settings.pop("ap.sdp_solver", None)  # SCS may give up there, and end the run
    _write_files(settings, seed)
    return settings


def _surface(s):
    elements = s["surface.elements"]
    s["surface.groups"] = min(s["surface.groups"], elements)
    if elements % s.get("surface.rows", 1):
        del s["surface.rows"]
    if "surface.tile" in s:
        high, wide = s["surface.tile"]
        s["surface.elements"] = s["surface.groups"] * high * wide
        s["surface.rows"] = high * (2 - s["surface.groups"] % 2)
    _hardware(s)
    if s.get("ap.beamformer") in ("exhaustive", "optimal"):  # which would take long
        s["surface.phase_bits"] = min(s.get("surface.phase_bits", 2), 12 // _groups(s))


def _groups(s):
    return sum(own.get("groups", s["surface.groups"]) for own in s.get("surfaces", [{}]))


def _hardware(s):
    if s["surface.groups"] > 4 or "channel.trace" in s or "channel.paths_file" in s:
        s.pop("surfaces", None)
    if any("groups" in own for own in s.get("surfaces", ())):
        s.pop("surface.rows", None)
        s.pop("surface.tile", None)
    if "surfaces" in s and s.get("training.codebook") == "steering":
        del s["training.codebook"]
    if "surface.states_files" in s:
        s.pop("surface.states", None)
    if states := s.get("surface.states", s.get("surface.states_files")):
        s["surface.phase_bits"] = len(states) // 2
        s.pop("surface.min_amplitude", None)
    unable = ("continuous", "rotation-search", "optimal", "strongest-tap")
    if (states or s.get("surface.calibrated")) and s.get("ap.beamformer") in unable:
        del s["ap.beamformer"]


def _band(s):
    for table in ("channel", *(f"channel.{link}" for link in LINKS)):
        if "ofdm.subcarriers" not in s and s.get(f"{table}.profile", "")[:3] not in ("cdl", "spa"):
            s.pop(f"{table}.profile", None)
        profile = s.get(f"{table}.profile", s.get("channel.profile"))
        if profile == "custom":
            s.setdefault("channel.taps", TAPS[0])
        if profile in ("tdl-d", "tdl-e", "cdl-d"):
            s.pop(f"{table}.rician_k", None)
    if "channel.user_ap.blockage" in s and s.get("channel.block_symbols", 0) > 1000:
        s["channel.block_symbols"] = 1000


def _users(s):
    given = [key for key in ("channel.trace", "channel.paths_file", "channel.model") if key in s]
    for key in given[1:]:
        del s[key]
    for user in s["users"]:
        if "channel.paths_file" in s:
            user.pop("path_m", None)
        if "channel.model" in s and "path_m" not in user:
            user.pop("speed_mps", None)
        if "path_m" in user or "channel.trace" in s or "channel.paths_file" in s:
            user.pop("area_m", None)
        if "path_m" in user:
            user.setdefault("speed_mps", 20)
        if "data.mcs" not in s and user.get("traffic") != "none":
            user.pop("traffic", None)
    if not _served(s):
        del s["users"][0]["traffic"]


def _served(s):
    return [user for user in s["users"] if user.get("traffic") != "none"]


def _stream_count(s):
    return min(s.get("ap.users_per_frame", 1), len(_served(s)))


def _streams(s):
    streams, beamformer = _stream_count(s), s.get("ap.beamformer", "refine")
    if "ap.users_per_frame" in s or beamformer in _JOINT:
        if s.get("ap.protocol") in ("progressive", "own"):
            del s["ap.protocol"]
        if beamformer not in _FOR_SEVERAL:
            del s["ap.beamformer"]
        if beamformer == "exhaustive":
            s["surface.phase_bits"] = min(s["surface.phase_bits"], 6 // _groups(s) or 1)
    if "zf" in (s.get("ap.combiner"), s.get("ap.precoder")):
        s["ap.antennas"] = max(s.get("ap.antennas", 1), streams)
    if streams > 1 and "training.pilots_per_frame" in s:
        s.pop("ap.scheduler", None)
        for user in _served(s):
            user.pop("traffic", None)
        if len(_served(s)) % streams:
            s["ap.users_per_frame"] = len(_served(s))
            s["ap.antennas"] = max(s.get("ap.antennas", 1), len(_served(s)))


def _protocol(s):
    protocol, beamformer = s.get("ap.protocol"), s.get("ap.beamformer")
    if "training.every_us" in s:
        s.pop("training.every_frames", None)
    if protocol != "own":
        s.pop("ap.options.entries", None)
    if (protocol == "progressive" and beamformer in PROBING) or (
        protocol == "codebook" and beamformer == "none"
    ):
        del s["ap.beamformer"]
    if beamformer == "blind":
        s.pop("frame.late_beam", None)


def _pilots(s):
    groups, pilots = _groups(s), s.get("training.pilots")
    if s.get("training.pattern") == "dft" and s.get("surface.phase_bits") == 1:
        del s["training.pattern"]  # often singular
    if pilots is None:
        return
    if s.get("ap.protocol") == "progressive":
        s["training.pilots"] = math.gcd(groups, pilots) + 1
    elif s.get("ap.estimator", "ls") == "ls" and s.get("ap.beamformer") not in PROBING:
        s["training.pilots"] = max(pilots, groups + 1)


def _data(s):
    if s.get("data.combining") == "incremental" and not s.get("data.mcs", "").startswith("nr"):
        s["data.combining"] = "chase"
    if "session.stop_half_width" in s:
        s["session.replications"], s["session.frames"] = 8, min(s["session.frames"], 12)


def _room(s):
    """Add about what a training and a code block need, so that some frames are tight."""
    band = Numerology.of(
        s.get("radio.symbol_rate_hz", 1e6),
        s.get("ofdm.subcarriers", 1),
        s.get("ofdm.spacing_khz", 30),
        s.get("ofdm.prefix_ns"),
    )
    per_us = band.symbol_rate_hz / 1e6
    pilots = s.get("training.pilots", _groups(s) + 1)
    if s.get("ap.protocol") == "codebook":
        pilots = s.get("training.codebook_size", 8)
    guard = s.get("frame.guard_symbols", math.ceil(s.get("surface.switch_us", 0) * per_us))
    delay_us = s.get("ap.processing_us", 0)
    if "control.mode" in s:
        bits = _groups(s) * s.get("surface.phase_bits", 2)
        bits += 2 * s.get("control.header_bits", 0) * len(s.get("surfaces", [{}]))
        delay_us += 1e6 * bits / s.get("control.rate_bps", 1e6) + s.get("control.jitter_us", 0)
        delay_us += s.get("control.latency_us", 0) * (1 + ("control.acknowledge" in s))
    delay_us /= min(s.get("training.every_frames", 1), 3)  # a beam may take several frames
    if "control.mode" in s and s.get("control.setup", "free") != "free":
        delay_us *= 2
    downlink, streams = "frame.direction" in s, _stream_count(s)
    delay_us += s.get("frame.turnaround_us", 0) * downlink
    pilots = min(pilots, s.get("training.pilots_per_frame", pilots))
    block = math.ceil(48 / band.subcarriers) * ("data.mcs" in s)
    needed = (pilots + 1) * (guard + streams) + streams * s.get("frame.beam_pilots", downlink)
    s["frame.symbols"] += math.ceil(needed + delay_us * per_us + block)


def _write_files(s, seed):
    rng = np.random.default_rng(seed)
    if "training.pattern_file" in s or "file" in map(
        s.get, ("training.pattern", "training.codebook")
    ):
        groups = _groups(s)
        if s.get("ap.protocol") == "progressive" and "training.pilots" in s:
            groups = max(s["training.pilots"] - 1, 1)
        s["training.pattern_file"] = write_pattern(f"pattern-{seed}.csv", groups)
    if "surface.states_files" in s:
        s["surface.states_files"] = write_states()
    if "channel.paths_file" in s:
        s["channel.paths_file"] = write_paths(
            f"paths-{seed}.csv", len(s["users"]), 1 + seed % 2 * 4
        )
    if "channel.trace" in s:
        s["channel.trace"] = write_trace(f"trace-{seed}.npz", s, *rng.integers(2, size=3))


def state_response(state, ghz):
    """Of two states, whose phases part further with the frequency."""
    return (0.8 - 0.3 * state) * np.exp(1j * (2 * state + (0.2 + 0.04 * state) * ghz))


def write_states():
    ghz, paths = np.arange(0.5, 30), [Path(f"state-{state}.csv").absolute() for state in (0, 1)]
    for state, path in enumerate(paths):
        values = state_response(state, ghz)
        np.savetxt(path, np.c_[ghz, values.real, values.imag], header="freq_ghz real imag")
    return list(map(str, paths))


def write_pattern(name, groups, repeats=1):
    """Of full rank, at any number of bits."""
    np.savetxt(name, np.tile(2 * np.tri(groups + 1)[::-1] - 1, (repeats, 1)), "%d", ",")
    return str(Path(name).absolute())


def write_paths(name, users=1, blocks=1, rays=3, seed=0):
    """Random rays for every link, user and block."""
    rng, lines = np.random.default_rng(seed), [",".join([*COLUMNS, "block"])]
    for link, user, block, _ in itertools.product(LINKS, range(users), range(blocks), range(rays)):
        if link != "surface_ap" or user == 0:
            gain = rng.normal(scale=2e-5 if link == "user_ap" else 2e-3, size=2)
            rest = rng.uniform([20, -80, 30, -80, 30], [200, 80, 150, 80, 150])
            lines.append(",".join(map(str, [link, user, *gain, *rest, block])))
    Path(name).write_text("\n".join(lines))
    return str(Path(name).absolute())


def write_trace(name, settings, unit_power=False, by_taps=False, by_links=False):
    """Slowly fading channels of the settings' sizes. Returns their `channel.trace`."""
    rng, subcarriers = np.random.default_rng(0), settings.get("ofdm.subcarriers", 1)
    band = "tap" if by_taps else "subcarrier"
    sizes = {
        "block": _TRACE_BLOCKS,
        "user": len(settings.get("users", [{}])),
        band: min(subcarriers, 2) if by_taps else subcarriers,
        "antenna": settings.get("ap.antennas", 1),
        "element": settings["surface.elements"],
    }
    links = {"direct": ("element", 3e-5), "cascaded": (None, 1e-5)}  # the axis it lacks, its size
    if by_links:
        links |= {"user_surface": ("antenna", 3e-3), "surface_ap": ("user", 3e-3)}
        del links["cascaded"]
    trace, arrays = {"repeat": True, "apply_path_loss": bool(unit_power)}, {}
    for link, (lacking, size) in links.items():
        axes = [axis for axis in sizes if axis != lacking]
        steps = rng.standard_normal([*map(sizes.get, axes), 2]) @ [0.5**0.5, 0.5**0.5 * 1j]
        for block in range(1, _TRACE_BLOCKS):
            steps[block] = 0.8 * steps[block - 1] + 0.6 * steps[block]
        arrays[link] = steps * (1 if unit_power else size)
        trace[link] = {"variable": link, "axes": axes}
    np.savez(name, **arrays, **{f"other_{link}": own.conj() for link, own in arrays.items()})
    return trace | {"file": str(Path(name).absolute())}
