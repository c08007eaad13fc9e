"""Users' own schemes: what they are given, and what they may return."""

import functools
import warnings

import numpy as np
import pytest
from commands import plugins_undone
from sessions import assert_same_tables, frames_of

import irs_link
from irs_link import InputError, InputWarning, RunError

TWO_USERS = {"users": [{}, {"power_dbm": 10}]}
KEYS = {
    "beamformer": "ap.beamformer",
    "estimator": "ap.estimator",
    "pattern": "training.pattern",
    "scheduler": "ap.scheduler",
}


@pytest.fixture(autouse=True)
def _own_registries():
    with plugins_undone():
        yield


def frames_with(kind, scheme, settings=None, frames=20, **options):
    with plugins_undone():
        getattr(irs_link, f"register_{kind}")("mine", **options)(scheme)
        return frames_of({KEYS[kind]: "mine"} | (settings or {}), frames)


def assert_close_frames(first, second):
    for name in ("user", "estimation_error", "sinr_estimated", "snr_true", "bit_errors"):
        np.testing.assert_allclose(first[name], second[name], rtol=1e-9, err_msg=name)


def brute_force(estimate, error_covariance, phase_bits):
    levels, groups = 2**phase_bits, len(estimate) - 1
    phases = np.indices([levels] * groups).reshape(groups, -1).T * 2 * np.pi / levels
    rows = np.exp(1j * np.pad(phases, ((0, 0), (1, 0))))
    spread = np.einsum("bi,ij,bj->b", rows, error_covariance, rows.conj()).real
    return phases[np.argmax(np.abs(rows @ estimate) ** 2 / (spread + 1))]


def least_squares(pattern, received):
    covariance = np.linalg.inv(pattern.conj().T @ pattern)
    return covariance @ pattern.conj().T @ received, covariance


def test_a_users_brute_force_gives_the_frames_of_exhaustive():
    small = {"surface.groups": 4}
    ours = frames_of(small | {"ap.beamformer": "exhaustive"}, 20)
    assert_same_tables(frames_with("beamformer", brute_force, small), ours)


def test_a_users_least_squares_gives_the_frames_of_ls():
    assert_close_frames(frames_with("estimator", least_squares), frames_of(None, 20))


@pytest.mark.parametrize("link", [{}, {"ap.antennas": 2, "ofdm.subcarriers": 3}])
def test_a_users_lmmse_gets_the_statistics_that_ours_has(link):
    class Lmmse:
        def __init__(self, channel_covariance):
            self.prior = channel_covariance

        def __call__(self, pattern, received, channel_mean):
            covariance = np.linalg.inv(np.linalg.inv(self.prior) + pattern.conj().T @ pattern)
            assert channel_mean.shape == (*received.shape[:-1], 5)
            surprise = received - channel_mean @ pattern.T
            return channel_mean + surprise @ pattern.conj() @ covariance.T, covariance

    settings = {f"channel.{link}.rician_k": 2 for link in ("user_ap", "user_surface", "surface_ap")}
    settings |= {"training.pilots": 3, "surface.groups": 4, "ap.beamformer": "exhaustive"}
    settings |= link
    ours = frames_of(settings | {"ap.estimator": "lmmse", "ofdm.delay_window_ns": "off"}, 20)
    for wide in {True, bool(link)}:
        assert_close_frames(frames_with("estimator", Lmmse, settings, wide=wide), ours)


def test_a_users_pattern_gives_the_frames_of_the_same_design():
    def naive(groups, phase_bits):
        return 1 - 2 * np.diag(np.arange(groups + 1) > 0)

    assert_same_tables(frames_with("pattern", naive), frames_of({"training.pattern": "naive"}, 20))


def test_a_pattern_may_have_more_rows_than_columns():
    def twice(groups, phase_bits):
        return np.tile(irs_link.training_pattern(groups, phase_bits), (2, 1))

    frames = frames_with("pattern", twice, {"surface.groups": 3}, frames=1)
    assert frames["pilot_symbols"][0] == 8
    assert frames["estimation_error_claimed"][0] == pytest.approx(0.5)


def test_a_scheduler_is_obeyed_and_sees_each_users_record():
    seen = []

    def weak_one_twice(users):
        seen.append([user.left_out for user in users])
        return 0 if users[0].left_out == 2 else 1

    frames = frames_with("scheduler", weak_one_twice, TWO_USERS, frames=6)
    assert list(frames["user"]) == [1, 1, 0, 1, 1, 0]
    assert seen[:4] == [[0, 0], [1, 0], [2, 0], [0, 1]]


def test_a_class_starts_afresh_for_each_user_and_replication():
    calls = []

    @irs_link.register_beamformer("counting")
    class Counting:
        count = 0

        def __call__(self, estimate, error_covariance, phase_bits):
            self.count += 1
            calls.append(self.count)
            return np.zeros(10)

    for replication in (0, 1):
        frames_of(TWO_USERS | {"ap.beamformer": "counting"}, 4, replication)
    assert calls == [1, 1, 2, 2] * 2


def test_rng_follows_the_seed_and_disturbs_no_other_draw():
    draws = []

    def drawing(estimate, error_covariance, phase_bits, rng):
        draws.append(rng.random())
        return np.zeros(10)

    frames = [frames_with("beamformer", drawing, {"session.seed": s}, 2) for s in (1, 1, 2)]
    assert draws[:2] == draws[2:4]
    assert len(set(draws)) == 4
    assert_same_tables(frames[0], frames_with("beamformer", lambda e, r, b: [0] * 10, frames=2))


def test_continuous_phases_reach_the_channel_unrounded():
    def align(estimate, error_covariance, phase_bits):
        bounds.append(np.abs(estimate).sum() ** 2)
        return np.angle(estimate[0] / estimate[1:])

    bounds = []
    frames = frames_with("beamformer", align, {"ap.estimator": "perfect"}, continuous=True)
    np.testing.assert_allclose(frames["snr_true"], bounds, rtol=1e-12)


def vandal(function):
    """It overwrites all that it was given, and all that it has returned before."""
    returned = []

    @functools.wraps(function)
    def wrapped(*arguments):
        answer = function(*arguments)
        for array in (*arguments, *returned):
            if isinstance(array, np.ndarray):
                array[...] = 7
        returned[:] = answer if isinstance(answer, tuple) else [answer]
        return answer

    return wrapped


@pytest.mark.parametrize(
    ("kind", "scheme", "estimator"),
    [
        ("beamformer", brute_force, "ls"),
        ("beamformer", brute_force, "kalman"),
        ("beamformer", brute_force, "perfect"),
        ("estimator", least_squares, "mine"),
    ],
)
def test_a_plugin_cannot_corrupt_the_simulators_arrays(kind, scheme, estimator):
    settings = TWO_USERS | {"surface.groups": 3, "ap.estimator": estimator}
    settings |= {"channel.block_symbols": 400, "training.every_frames": 2}
    clean = frames_with(kind, scheme, settings)
    assert_same_tables(frames_with(kind, vandal(scheme), settings), clean)


def test_a_pattern_from_the_api_is_the_callers_own():
    irs_link.training_pattern(3, 2, "optimized")[:] = 0
    assert np.abs(irs_link.training_pattern(3, 2, "optimized")).min() == 1


EYE, ZEROS = np.eye(11), np.zeros(11)


@pytest.mark.parametrize(
    ("kind", "answer", "complaint"),
    [
        ("beamformer", None, "returned None, not one phase for each group"),
        ("beamformer", [[0], [0, 0]], "not one phase for each group"),
        ("beamformer", ZEROS, r"returned shape \(11,\).*\(10,\)"),
        ("beamformer", np.zeros((10, 1)), r"returned shape \(10, 1\)"),
        ("beamformer", [np.nan] * 10, "NaN"),
        ("beamformer", [1j] * 10, "complex numbers. It must return phases in radians"),
        ("beamformer", [1] * 10, "phase 1 rad.*multiples of 2π/4.*register it as continuous"),
        ("estimator", ZEROS, "must return two arrays"),
        ("estimator", (ZEROS[1:], EYE), r"shape \(10,\). It must return the estimate"),
        ("estimator", (ZEROS, 0.1), r"shape \(\). It must return the error covariance"),
        ("estimator", (ZEROS + np.inf, EYE), "infinity in the estimate"),
        ("estimator", (ZEROS + 1e200, EYE), "a value beyond 1e.60 in the estimate"),
        ("estimator", (ZEROS, -EYE), "has a negative eigenvalue"),
        ("estimator", (ZEROS, np.tri(11)), "is not Hermitian"),
        ("pattern", np.ones((11, 10)), r"shape \(11, 10\).*\(any, 11\)"),
        ("pattern", np.ones((0, 11)), r"shape \(0, 11\)"),
        ("pattern", EYE, "at amplitude 0"),
        ("pattern", np.exp(0.1j * EYE), "phase 0.1 rad"),
        ("pattern", 1 - 2 * EYE, "first column that is not all ones"),
        ("scheduler", 2, r"returned 2. It must return the index of a waiting user: \[0, 1\]"),
        ("scheduler", -1, "returned -1"),
        ("scheduler", True, "returned True"),
        ("scheduler", None, "returned None"),
    ],
)
def test_what_a_plugin_returns_is_checked(kind, answer, complaint):
    with pytest.raises(RunError, match=f'The {kind} plug-in "mine" .*{complaint}'):
        frames_with(kind, lambda *_: answer, TWO_USERS)


def test_a_singular_pattern_is_refused_for_least_squares():
    with pytest.raises(InputError, match='"mine" is singular'):
        frames_with("pattern", lambda groups, phase_bits: np.ones((11, 11)))


def test_single_precision_phases_are_snapped_to_the_allowed_ones():
    def single(*arguments):
        return (brute_force(*arguments) - 2 * np.pi).astype(np.float32)

    small = {"surface.groups": 2, "surface.phase_bits": 3}
    exact = frames_with("beamformer", brute_force, small)
    assert_same_tables(frames_with("beamformer", single, small), exact)


def test_rounding_in_a_large_covariance_cannot_make_a_variance_negative():
    covariance = 1e8 * (EYE - 1.0000001 / 11)  # along the beam of all ones, −10

    irs_link.register_beamformer("still")(lambda *_: np.zeros(10))
    frames = frames_with(
        "estimator", lambda *_: (ZEROS + 1, covariance), {"ap.beamformer": "still"}
    )
    np.testing.assert_allclose(frames["sinr_estimated"], 121, rtol=1e-4)


class NeedsArguments:
    def __init__(self, step): ...
    def __call__(self, users): ...


@pytest.mark.parametrize(
    ("name", "scheme", "complaint"),
    [
        (least_squares, None, r'needs a name: write @irs_link.register_scheduler\("mine"\)'),
        (" ", len, "needs a name"),
        ("Max-Rate", len, '"max-rate" is built in'),
        ("mine", 3, "must be a function, or a class with __call__"),
        ("mine", Exception, "must be a function, or a class with __call__"),
        ("mine", least_squares, r"takes \(pattern, received\). It must take \(users\)"),
        ("mine", NeedsArguments, r"takes \(step\). It must be made without arguments"),
    ],
)
def test_a_bad_registration_is_refused_at_once(name, scheme, complaint):
    with pytest.raises(InputError, match=complaint):
        irs_link.register_scheduler(name)(scheme)


def test_a_cell_that_runs_again_replaces_its_scheme_in_silence():
    cell = '@irs_link.register_beamformer("Mine")\ndef mine(e, r, b): return [{}]'
    with warnings.catch_warnings(action="error"):
        for phase in (0, np.pi):
            exec(cell.format(phase), {"irs_link": irs_link, "__name__": "__main__"})
            assert irs_link.beamform([1, 1], np.eye(2), 1, "mine") == [phase]


def test_another_function_under_the_same_name_is_warned_of():
    irs_link.register_beamformer("mine")(brute_force)
    with pytest.warns(InputWarning, match="twice. It is .*<lambda> in .*, not brute_force in"):
        irs_link.register_beamformer("mine")(lambda *_: None)
