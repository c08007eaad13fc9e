"""`[ap.options]`, on their way to a plug-in's parameters."""

import pytest
from commands import plugins_undone
from sessions import frames_of
from two_step import TwoStep

import irs_link
from irs_link import InputError


def test_options_are_swept_and_logged_and_reach_the_workers(tmp_path):
    with plugins_undone():
        irs_link.register_protocol("two-step")(TwoStep)
        settings = {"ap.protocol": "two-step", "session.frames": 5}
        scenario = irs_link.load_scenario("paper", settings | {"sweep.ap.options.entries": [2, 16]})
        frames = irs_link.run(scenario, tmp_path / "own.h5", workers=2).frames()
    assert frames.groupby("ap.options.entries")["pilot_symbols"].max().to_dict() == {2: 7, 16: 21}
    assert set(frames["own_kept_the_winner"]) == {0, 1}


def test_options_reach_every_kind_in_any_case_of_letters():
    seen = []

    def scheduler(users, *, K):
        seen.append(K)
        return 0

    def pattern(groups, phase_bits, k=0, names=()):
        seen.append((k, names))
        return irs_link.training_pattern(groups, phase_bits)

    with plugins_undone():
        irs_link.register_scheduler("mine")(scheduler)
        irs_link.register_pattern("mine")(pattern)
        settings = {"ap.scheduler": "mine", "training.pattern": "mine", "users": [{}, {}]}
        frames_of(settings | {"ap.options": {"K": 3, "names": ["A", "b"]}}, 1)
        with pytest.raises(InputError, match=r"parameter K of the scheduler .* Set ap.options.k,"):
            irs_link.load_scenario("paper", settings)
    assert seen == [(3, ["A", "b"]), 3]


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"entires": 4}, "none in use has one. Did you mean entries?"),
        ({"groups": 4}, "the simulator itself gives groups"),
        ({"entries": float("nan")}, "ap.options.entries = nan is not allowed. It must be a finite"),
        ({"entries": {"a": 1}}, "An option has a parameter's name, and no table"),
    ],
)
def test_a_bad_option_is_refused(options, complaint):
    with plugins_undone():
        irs_link.register_protocol("two-step")(TwoStep)
        with pytest.raises(InputError, match=complaint):
            irs_link.load_scenario("paper", {"ap.protocol": "two-step", "ap.options": options})
