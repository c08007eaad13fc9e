"""`kalman` on a line of sight that its trainings alias, heading by heading."""

import numpy as np
import pytest
from scipy.special import erfc
from sessions import frames_of

import irs_link
from irs_link.channel.prior import LineOfSight, Part, Statistics
from irs_link.channel.statistics import max_los_dopplers
from irs_link.phy.estimation.estimators import ESTIMATORS, EstimatorInputs
from irs_link.streams import complex_normal

DOPPLER, POWER = 0.01, 1e3  # cycles per block, and each entry's SNR
ROWS = np.array([[1, 1], [1, -1]], complex)


def errors_and_claims(cosines, gaps):
    """By (age, error or claim), under a beam that adds two pure lines of sight in phase."""
    rng, whole = np.random.default_rng(0), ((1.0, 1.0),)
    lines_of_sight = tuple(LineOfSight(slice(i, i + 1), DOPPLER, whole) for i in (0, 1))
    part = Part(POWER * np.eye(2, dtype=complex), np.ones(2), DOPPLER)
    prior = Statistics(np.zeros((1, 1, 2), complex), (part,), 1, True, lines_of_sight)
    tracker = ESTIMATORS.find("kalman")(EstimatorInputs((1, 1, 2), lambda: prior, None, None))

    def channel(block):
        return POWER**0.5 * np.exp(2j * np.pi * DOPPLER * np.array(cosines) * block)

    block, found = 0, []
    for gap in gaps:
        tracker.update(ROWS, ROWS @ channel(block) + complex_normal(rng, 1, 1, 2), [(2, block)])
        beam = channel(block).conj() / POWER**0.5
        for later in (block + round(share * gap) for share in (0.1, 0.3, 0.5, 0.9)):
            gain, variance = tracker.expect(beam, later)
            found.append((abs(gain.item() - beam @ channel(later)) ** 2, variance - 1))
        tracker.predict(later)
        assert tracker.estimate[0, 0] @ beam == pytest.approx(gain.item())
        assert np.linalg.eigvalsh(tracker.covariance).min() > 0
        block += gap
    return np.reshape(found, (len(gaps), -1, 2))[len(gaps) // 4 :].mean(axis=0)


@pytest.mark.parametrize("gap", [48, 60, 100, 230, 5000])
@pytest.mark.parametrize("cosines", [(1, 1), (-1, 0), (0, 0), (0.7, -0.4)])
def test_the_claim_holds_for_each_heading_at_every_age(cosines, gap):
    errors, claims = errors_and_claims(cosines, [gap] * 40).T
    assert (errors < 1.3 * claims).all()


def test_two_aliases_cost_half_the_chord_between_them():
    """Shifts of 1 and −2/3 of the largest agree every 60 blocks, and part as sin(πτ/60)."""
    errors, claims = errors_and_claims((1, 1), [60] * 40).T
    expected = 4 * POWER * np.sin(np.pi * np.array([0.1, 0.3, 0.5, 0.9])) ** 2
    np.testing.assert_allclose(errors, expected, rtol=0.1)
    # The claim is a bound, which also covers the uncertainty of each alias's own shift.
    assert (expected <= claims).all()
    assert (claims < expected + 0.1 * POWER).all()


@pytest.mark.parametrize("cosines", [(1, 1), (0.7, -0.4)])
def test_uneven_gaps_tell_the_aliases_apart(cosines):
    gaps = np.random.default_rng(1).integers(30, 200, 40).tolist()
    assert errors_and_claims(cosines, gaps)[:, 0].max() < 0.01 * POWER


CASE = {
    "frame.symbols": 200,  # 0.07 Doppler cycles
    "surface.groups": 2,
    "surface.elements": 2,
    "users.speed_mps": 30,
    "users.heading_deg": -90,
    "channel.user_ap.path_loss_exponent": 3.3,
    "channel.user_ap.rician_k": 1000,
    "ap.estimator": "kalman",
}


@pytest.mark.parametrize("period", [{"training.every_frames": 14}, {"training.every_us": 2000}])
def test_a_run_has_no_more_bit_errors_than_its_claim_allows(period):
    frames = frames_of(CASE | period, 280)
    snr = (2 ** frames["rate_estimated"] - 1) * 10**0.82
    sure = snr[28:] > 4
    assert sure.any()
    error_rate = frames["bit_errors"][28:][sure].mean() / 400
    assert error_rate < erfc(2**0.5) / 2  # QPSK's at an SNR of 4


def test_the_bound_on_the_shift_follows_the_heading_or_the_path():
    def bound(**user):
        settings = {key: value for key, value in CASE.items() if key != "users.heading_deg"}
        settings |= {f"users.{key}": value for key, value in user.items()}
        scenario = irs_link.load_scenario("paper", settings)
        return np.array(max_los_dopplers(scenario, scenario.users[0]))

    assert bound()[0] > 0 == bound()[1]
    assert bound(heading_deg=-30) == pytest.approx(bound() / 2)
    assert bound(path_m=[[70, 50, 0]]) == pytest.approx(bound() / 2**0.5)
