"""Users' own metrics, which see the truth."""

import shlex

import numpy as np
import pytest
from commands import command, plugins_undone
from sessions import frames_of, simulate

import irs_link
from irs_link import InputError, RunError

DOWNLINK = {
    "frame.direction": "downlink",
    "ap.antennas": 2,
    "ap.power_dbm": 33,
    "users": [{"noise_dbm": -83}, {"position_m": [21, 49, 0], "traffic": "none"}],
    "log.metrics": ["own"],
}


@pytest.fixture(autouse=True)
def _own_plugins():
    with plugins_undone():
        yield


def test_the_truth_gives_the_true_snr_and_a_silent_user_is_never_served():
    @irs_link.register_metric("own")
    def snr(channels, reflection, users, precoders):
        assert (channels.shape, users) == ((2, 1, 2, 11), (0,))
        return abs(channels[0, 0] @ reflection @ precoders[0, 0]) ** 2

    frames = frames_of(DOWNLINK | {"surface.min_amplitude": 0.2}, 20)
    np.testing.assert_allclose(frames["own_own"], frames["snr_true"])
    assert not frames["user"].any()


def test_a_metric_cannot_act():
    @irs_link.register_metric("own")
    def vandal(channels, reflection, precoders, columns):
        channels[:], reflection[:], precoders[:] = 0, 0, 0
        columns.clear()
        return 1

    settings = DOWNLINK | {"training.every_frames": 3, "channel.correlation": 0.9}
    without = frames_of(settings | {"log.metrics": []}, 9)
    for name, column in frames_of(settings, 9).items():
        np.testing.assert_array_equal(column, without.get(name, 1), name)


def test_it_sees_the_frames_row_and_is_called_only_after_data():
    rows = []

    @irs_link.register_metric("own")
    class Counter:
        def __init__(self, step=1):
            self.step, self.count = step, 0

        def __call__(self, columns, precoders):
            assert precoders is None
            rows.append(columns)
            self.count += self.step
            return self.count

    traffic = {"users.traffic": "periodic", "users.packets_per_second": 2500}
    coded = {"data.mcs": "qpsk-1/2", "frame.symbols": 200, "users.packet_bits": 8}
    frames = frames_of(traffic | coded | {"log.metrics": ["Own"], "ap.options.step": 2}, 4)
    np.testing.assert_array_equal(frames.pop("own_own"), [2, np.nan, 4, np.nan])
    assert rows[1] == {name: column[2] for name, column in frames.items()}


def test_it_is_a_figure_of_a_run_on_workers_and_an_agents_reward(tmp_path):
    irs_link.register_metric("own")(lambda columns: 2 * columns["rate_true"])
    settings = {"log.metrics": ["own"], "session.frames": 5, "session.replications": 2}
    scenario = irs_link.load_scenario("paper", settings)
    frames = irs_link.run(scenario, tmp_path / "run.h5", workers=2).frames()
    np.testing.assert_array_equal(frames.own_own, 2 * frames.rate_true)
    rewards = []
    for column in ("own_own", "rate_true"):
        env = irs_link.make_env(scenario, column)
        env.reset(seed=1)
        rewards.append(env.step(np.zeros(10, int))[1])
    assert rewards[0] == 2 * rewards[1] > 0


@pytest.mark.parametrize("answer", [1j, [1.0], None, np.inf, "1"])
def test_anything_but_one_real_number_is_a_fault(answer):
    irs_link.register_metric("own")(lambda: answer)
    with pytest.raises(RunError, match=r'metric plug-in "own" returned .* one real, finite number'):
        simulate({"log.metrics": ["own"]}, 1)


def test_mistakes_are_named():
    irs_link.register_metric("own")(lambda channel: 1)
    irs_link.register_metric("other")(lambda: 1 / 0)
    irs_link.register_protocol("own")(lambda frame: (_ for _ in frame.record(other=1) or ()))
    for settings, error, said in [
        ({"log.metrics": ["own"]}, InputError, "parameter channel of the metric plug-in"),
        ({"log.metrics": ["onw"]}, InputError, "must be one of own, other, or the name"),
        ({"log.metrics": ["other"] * 2}, InputError, 'has "other" twice'),
        ({"log.metrics": ["other"]}, RunError, "ZeroDivisionError"),
        ({"log.metrics": ["other"], "ap.protocol": "own"}, RunError, "both make the column"),
    ]:
        with pytest.raises(error, match=said):
            simulate(settings, 1)
    with pytest.raises(InputError, match="as it names a column"):
        irs_link.register_metric("secrecy rate")


def test_one_from_a_file_counts_as_used_once_it_is_listed(tmp_path):
    path = tmp_path / "mine.py"
    path.write_text('import irs_link\nirs_link.register_metric("one")(lambda: 1)')
    advice = command("check", "paper", "--plugin", path).err.rstrip(".\n").partition("--set ")[2]
    assert command("check", "paper", "--plugin", path, "--set", *shlex.split(advice)).err == ""
