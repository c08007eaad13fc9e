"""Logs written straight from arrays, so that the analysis is tested on known answers."""

import json

import h5py
import numpy as np
import tomli_w

from irs_link.facts import unrecorded_facts
from irs_link.log.corrections import CORRECTION_NAMES
from irs_link.log.layout import EVENTS, FORMAT, FORMAT_VERSION, FRAMES, OWN, PACKETS, STREAMS
from irs_link.log.reader import LogFile
from irs_link.scenario.keys import as_table, flat_settings
from irs_link.scenario.loading import load
from irs_link.scenario.sweeps import expand

_CODED = ("blocks_sent", "block_errors", "delivered_bits", "mcs")
_ONLY_IF_GIVEN = ("control_bits", "user_x_m", "user_y_m", "user_z_m", "blocked")
_ONLY_IF_GIVEN += ("attempt", "energy_j", "surface")
_USUAL = {"pilot_symbols": 11, "data_symbols": 29, "bits_sent": 58}


def settings_of(overrides):
    return flat_settings(as_table(load("paper", overrides)))


def described(overrides):
    """A point's settings and its facts."""
    return settings_of(overrides), unrecorded_facts(load("paper", overrides), "")


def made_up_log(path, overrides, frames, packets=None, complete=True, streams=None, events=None):
    """`frames(point, replication)` gives some columns, or None for no rows. So do the others."""
    scenario = load("paper", overrides)
    points = expand(scenario)
    coded = any(point.scenario.coded for point in points)
    left_out = _ONLY_IF_GIVEN + _CODED * (not coded)
    layouts = {"frames": {k: v for k, v in FRAMES.items() if k not in left_out}}
    others = {
        "events": (events, EVENTS),
        "packets": (packets, PACKETS),
        "streams": (streams, STREAMS),
    }
    for table, (rows, layout) in others.items():
        if rows:
            layouts[table] = {k: v for k, v in layout.items() if k not in left_out}
    pieces = {table: [] for table in layouts}
    index = []
    for point in points:
        for replication in range(point.scenario.session.replications):
            if (given := frames(point.index, replication)) is None:
                continue
            layouts["frames"] |= {name: FRAMES.get(name, OWN) for name in given}
            origin = {"point": point.index, "replication": replication}
            count = _length(given)
            pieces["frames"].append({**_USUAL, **origin, "frame": np.arange(count), **given})
            counts = dict.fromkeys(others, 0)
            for table, (rows, layout) in others.items():
                if rows:
                    given = rows(point.index, replication) or {}
                    layouts[table] |= {name: layout[name] for name in given}
                    pieces[table].append(origin | given)
                    counts[table] = _length(given)
            index.append((point.index, replication, count, *counts.values()))

    with h5py.File(path, "w") as file:
        file.attrs.update(format=FORMAT, format_version=FORMAT_VERSION, complete=complete)
        file.attrs.update(scenario=tomli_w.dumps(as_table(scenario)), versions="", inputs="")
        file.attrs["corrections"] = json.dumps(CORRECTION_NAMES)
        names = ("point", "replication", "frames", *others)
        for name, column in zip(names, np.array(index, int).reshape(-1, 6).T, strict=True):
            file[f"replications/{name}"] = column
        for table, layout in layouts.items():
            for name, column in layout.items() if index else ():
                unset = column.absent if name in _ONLY_IF_GIVEN or column is OWN else 0
                parts = [np.broadcast_to(p.get(name, unset), _length(p)) for p in pieces[table]]
                file[f"{table}/{name}"] = np.concatenate(parts).astype(column.dtype)
    return LogFile(path)


def _length(columns):
    return max((len(column) for column in columns.values() if np.ndim(column)), default=0)
