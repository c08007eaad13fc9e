"""Link adaptation through fades and blockage, and at the start of a run."""

import numpy as np
import pytest
from scipy.stats import binom, norm
from sessions import frames_of

from irs_link.phy.coding.adaptation import link_adapter, schemes
from irs_link.scenario.tables.data import Data
from irs_link.units import from_db

ELEMENTS = 289

both_codes = pytest.mark.parametrize("mcs", ["adaptive", "nr-adaptive"])


class Link:
    """A block passes if the estimated SINR, less a loss and a random error, meets its threshold."""

    def __init__(self, mcs, target=None, blockable=True):
        data = Data(mcs=mcs, target_block_error_rate=target)
        self.adapter, self.table = link_adapter(data, blockable=blockable), schemes(data)
        self.rng = np.random.default_rng(1)

    def send(self, levels_db, loss_db=0.0):
        """The bits that each block delivers, and the mean of the best fixed MCS."""
        true_db = levels_db - self.rng.normal(loss_db, 0.7, len(levels_db))
        bits = np.transpose(
            [
                each.payload_bits(ELEMENTS) * (true_db > each.threshold_db(ELEMENTS))
                for each in self.table
            ]
        )
        delivered = []
        for level_db, outcomes in zip(levels_db, bits, strict=True):
            mcs = self.adapter.choose(from_db(level_db), ELEMENTS)
            delivered.append(outcomes[self.table.index(mcs)])
            self.adapter.learn(mcs, from_db(level_db), bool(delivered[-1]), ELEMENTS)
        return np.array(delivered), bits.mean(axis=0).max()

    def steady(self, level_db, blocks, loss_db=0.0):
        return self.send(self.rng.normal(level_db, 0.5, blocks), loss_db)


FADES = {
    "deep": np.full(50, -20.0),
    "short": np.full(5, -20.0),
    "at the most robust scheme's threshold": np.full(300, -3.0),
    "gradual": np.r_[np.linspace(20, -20, 40), np.linspace(-20, 20, 40)],
}


@pytest.mark.parametrize("fade", FADES)
@pytest.mark.parametrize("target", [None, 0.1, 0.01])
def test_goodput_is_back_within_ten_blocks_of_a_fade(fade, target):
    link = Link("nr-adaptive", target)
    before = link.steady(20, 600)[0][300:]
    for _ in range(3):
        link.send(FADES[fade])
        after = link.steady(20, 100)[0][10:30]
        assert after[after > 0].mean() >= 0.9 * before[before > 0].mean()


def test_the_outer_loop_does_not_wind_up_in_an_outage_that_the_sinr_does_not_show():
    link = Link("nr-adaptive", 0.1)
    before = link.steady(0, 600)[0][300:]
    link.steady(0, 100, loss_db=40)
    assert link.adapter.choose(from_db(10), ELEMENTS).index > 104
    assert link.steady(0, 200)[0][100:].mean() >= 0.9 * before.mean()


@both_codes
@pytest.mark.parametrize("blocked_first", [False, True])
def test_a_loss_of_the_clear_link_is_not_charged_to_the_blocked_one(mcs, blocked_first):
    link, states = Link(mcs), [(27, 500, 12.0), (16, 100, 2.0)]
    spells = [
        [link.steady(*state) for state in states[:: -1 if blocked_first else 1]] for _ in range(3)
    ]
    for state in zip(*spells, strict=True):
        delivered, best_fixed = zip(*state, strict=True)
        assert np.mean(delivered) >= 0.9 * np.mean(best_fixed)


@pytest.mark.parametrize("fade", ["deep", "gradual"])
def test_the_outer_loop_recovers_from_a_fade_without_link_states(fade):
    link = Link("nr-adaptive", 0.1, blockable=False)
    before = link.steady(20, 600)[0][300:]
    link.send(FADES[fade])
    after = link.steady(20, 100)[0][10:30]
    assert after[after > 0].mean() >= 0.9 * before[before > 0].mean()


@both_codes
def test_the_outer_loop_holds_its_target_in_each_state(mcs):
    link = Link(mcs, 0.1)
    spells = [(link.steady(24, 300, 12.0)[0], link.steady(13, 200, 2.0)[0]) for _ in range(6)]
    for delivered in zip(*spells[1:], strict=True):
        assert np.mean(np.equal(delivered, 0)) == pytest.approx(0.1, abs=0.02)


@pytest.mark.parametrize("target", [0.01, 0.001, 0.0001])
def test_a_low_target_is_reached_in_hundreds_of_blocks(target):
    link = Link("nr-adaptive", target)
    levels_db = link.rng.normal(15, 1.5, 3000)
    delivered = link.send(levels_db)[0][400:]
    # With errors of 0.7 dB, this back-off meets the target wherever the SINR lies.
    usable_db = levels_db[400:] - 0.7 * norm.isf(target)
    safe = [
        max(
            each.payload_bits(ELEMENTS)
            for each in link.table
            if each.threshold_db(ELEMENTS) <= level
        )
        for level in usable_db
    ]
    assert delivered[:300].mean() >= 0.9 * np.mean(safe[:300])
    assert np.sum(delivered == 0) <= binom.isf(0.001, len(delivered), target) + 1


@pytest.mark.parametrize("target", [None, 0.1])
def test_learning_does_not_depend_on_later_choices(target):
    prompt, late = Link("adaptive", target).adapter, Link("adaptive", target).adapter
    rng = np.random.default_rng(3)
    for sinr in from_db(rng.normal(12, 3, 300)):
        mcs, passed = prompt.choose(sinr, 40), bool(rng.random() < 0.8)
        assert late.choose(sinr, 40) is mcs
        late.choose(1e4, 20_000)
        for adapter in (prompt, late):
            adapter.learn(mcs, sinr, passed, 40)


def test_blockage_leaves_the_clear_frames_their_goodput():
    clear = {
        "surface": {"elements": 1, "groups": 1, "position_m": [-200, 50, 0]},
        "users.power_dbm": 47.5,
        "frame.symbols": 291,
        "ap.estimator": "perfect",
        "data": {"mcs": "nr-adaptive", "target_block_error_rate": 0.1},
        "channel.user_ap.rician_k": 1e9,
    }
    blockage = {"clear_s": 0.03, "blocked_s": 0.01, "loss_db": 40}
    frames = frames_of(clear | {"channel.user_ap.blockage": blockage}, 500)
    assert frames["blocked"].sum() > 50
    delivered = frames["delivered_bits"][frames["blocked"] == 0]
    assert delivered.mean() >= 0.9 * frames_of(clear, 300)["delivered_bits"].mean()


def test_late_crcs_do_not_make_a_choice_look_like_a_misfit():
    adapter, sinr, in_flight = Link("nr-adaptive").adapter, from_db(60), []
    for _ in range(12):
        in_flight.append(adapter.choose(sinr, ELEMENTS))
        adapter.arrived(ELEMENTS)
        assert in_flight[-1].name == "nr-27"
        if len(in_flight) > 3:
            adapter.learn(in_flight.pop(0), sinr, True, ELEMENTS, granted=ELEMENTS)
