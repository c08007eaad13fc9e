"""What holds for the events of every run that logs them. The checks are called as invariants."""

import numpy as np
from numpy.testing import assert_array_equal

from drawn.tables import rows

_TICK = 1e-6  # symbols; more than the clock's rounding
_ON_THE_LINK = (
    "beam",
    "command",
    "setup",
    "ack",
    "beam-lost",
    "cmd-lost",
    "setup-lost",
    "ack-lost",
)


def bursts_fill_their_columns(scenario, frames, served, events=None, **_):
    """Each user of a frame has all its pilots, and the longest stream has all its data symbols."""
    if not scenario.log.events:
        return
    assert (np.diff(events["start_symbol"]) >= 0).all()
    assert (events["end_symbol"] >= events["start_symbol"]).all()
    shape, places = (len(frames["frame"]), len(scenario.users)), _places(served)
    pilots, data, expected = np.zeros((3, *shape))
    for action, symbols in ("pilot", pilots), ("data", data):
        bursts = rows(events, action=action)
        np.add.at(symbols, _places(bursts), bursts["end_symbol"] - bursts["start_symbol"])
    expected[places] = served["pilot_symbols"]
    assert_array_equal(pilots, expected)
    assert_array_equal(data.max(axis=1), frames["data_symbols"])
    expected[places] = served["bits_sent"]
    assert_array_equal(data > 0, expected > 0)
    assert set(rows(events, action="data")["party"]) <= {"ap" if scenario.downlink else "user"}


def no_symbol_has_two_uses(scenario, events=None, **_):
    if not scenario.log.events:
        return
    uses = [(party, use) for party in ("user", "ap") for use in ("pilot", "data", "wait", "guard")]
    held = np.array([_symbols(scenario, rows(events, party=p, action=use)) for p, use in uses])
    assert held.sum(axis=0).max() <= 1
    if scenario.control.mode == "in-band":
        # A message takes as many whole symbols as it needs, from the one in which it starts.
        messages = {k: v[np.isin(events["action"], _ON_THE_LINK)] for k, v in events.items()}
        sending = held[[use in ("pilot", "data") for _, use in uses]].any(axis=0)
        assert not (_symbols(scenario, messages) & sending).any()


def the_ap_turns_around_before_it_sends(scenario, events=None, **_):
    if not scenario.log.events:
        return
    heard = np.append(-np.inf, rows(events, party="user", action="pilot")["end_symbol"])
    sent = rows(events, party="ap", action="pilot")["start_symbol"]
    least = scenario.frame.turnaround_us * scenario.numerology.symbol_rate_hz / 1e6
    assert (sent - heard[heard.searchsorted(sent, "right") - 1] >= least - _TICK).all()


def bursts_wait_for_their_set_up_message(scenario, plan, events=None, **_):
    control = scenario.control
    if not (scenario.log.events and control.setup == "always" and control.mode != "ideal"):
        return
    messages = events["action"] == "setup"
    messages |= events["action"] == "setup-lost"
    for frame in set(events["frame"][np.isin(events["action"], ("pilot", "data"))]):
        own = events["frame"] == frame
        first = events["start_symbol"][own & np.isin(events["action"], ("pilot", "data"))].min()
        if plan.uses_surface and (control.header_bits or len(scenario.served_users) > 1):
            assert events["end_symbol"][own & messages].min() <= first + _TICK


OF_EVENTS = (
    bursts_fill_their_columns,
    no_symbol_has_two_uses,
    the_ap_turns_around_before_it_sends,
    bursts_wait_for_their_set_up_message,
)


def _places(table):
    return table["frame"].astype(int), table["user"].astype(int)


def _symbols(scenario, events):
    """Whether any of these events covers each symbol wholly."""
    covered = np.zeros(scenario.session.frames * scenario.frame.symbols, bool)
    for start, end in zip(events["start_symbol"], events["end_symbol"], strict=True):
        covered[int(np.ceil(start)) : int(end)] = True
    return covered
