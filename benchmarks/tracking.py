"""How far a moving user's `kalman` errs from its claim, at every age of its estimate."""

from typing import Any

import numpy as np

import irs_link
from irs_link.channel.blocks import block_s, doppler_hz
from irs_link.channel.model import channel_model
from irs_link.channel.motion import Walk
from irs_link.channel.statistics import modelled_statistics
from irs_link.kernels.arrays import Real
from irs_link.phy.estimation.estimators import ESTIMATORS, EstimatorInputs
from irs_link.phy.patterns.catalogue import training_patterns
from irs_link.scenario.schema import Scenario
from irs_link.streams import Purpose, Streams, complex_normal

SETTLING, TRAININGS, REPLICATIONS, AGES = 40, 40, 12, 6
GAPS = (0.01, 0.1, 0.4, 2)  # Doppler cycles from one training to the next
SPEED_MPS = 30  # a frame of 28 symbols then spans 0.01 Doppler cycles
BASE = {"ap.estimator": "kalman", "users.speed_mps": SPEED_MPS, "frame.symbols": 28}
PATH = {"users.path_m": [[20, 45, 0], [25, 45, 0]]}
BLOCKAGE = {"clear_s": 0.05, "blocked_s": 0.01, "loss_db": 30}


def rician(k: float) -> dict[str, Any]:
    """On all three links."""
    return {f"channel.{link}.rician_k": k for link in ("user_ap", "user_surface", "surface_ap")}


LAWS: dict[str, dict[str, Any]] = {
    "Rayleigh": {},
    "Rayleigh, 4 pilots": {"training.pilots": 4},
    "Rayleigh, 20 dB more power": {"users.power_dbm": 40},
    "Rician, K = 3": rician(3),
    "Rician, K = 100": rician(100),
    "Rayleigh, on a path": PATH,
    "Rician, K = 3, on a path": rician(3) | PATH,
    "Rician, K = 100, on a path": rician(100) | PATH,
    "Rayleigh, a strong direct path with blockage": {
        "channel.user_ap": {"path_loss_exponent": 3.5, "blockage": BLOCKAGE}
    },
}


def errors_and_claims(scenario: Scenario, cycles: float, replication: int) -> Real:
    """By (age, error or claim), added up over the trainings after the filter has settled."""
    user, size = scenario.users[0], scenario.surface.groups + 1
    gap = round(cycles / (doppler_hz(scenario, user) * block_s(scenario)))
    ages = np.unique(np.linspace(0, gap - 1, AGES).round().astype(int)).tolist()
    streams = Streams(scenario.session.seed, replication)
    timeline, noise = channel_model(scenario).timeline(streams), streams.open(Purpose.NOISE)
    prior = modelled_statistics(scenario, user)
    inputs = EstimatorInputs((1, 1, size), lambda: prior, lambda _: prior.mean, lambda: noise)
    tracker = ESTIMATORS.find("kalman")(inputs)
    pattern = irs_link.training_pattern(size - 1, scenario.surface.phase_bits)
    trainings = training_patterns(pattern, scenario.training.pilots or size, walk=True)
    path_blocks = 2 * Walk(user).length_m / (SPEED_MPS * block_s(scenario))
    start = round(path_blocks * replication / REPLICATIONS)  # they cover it, there and back
    sums = np.zeros((len(ages), 2))
    for index in range(SETTLING + TRAININGS):
        rows, block = next(trainings), start + index * gap
        samples = timeline.channel(0, block) @ rows.T + complex_normal(noise, len(rows))
        tracker.update(rows, samples, [(len(rows), block)])
        for row, age in zip(sums, ages if index >= SETTLING else (), strict=False):
            tracker.predict(block + age)
            error = tracker.estimate - timeline.channel(0, block + age)
            row += np.sum(np.abs(error) ** 2), tracker.covariance.trace().real
    return sums


def main() -> None:
    print("Real error over claimed: the least and the most over the ages of the estimate")
    print(f"{'Doppler cycles between trainings':46}", *(f"{gap:>12}" for gap in GAPS))
    for name, law in LAWS.items():
        scenario = irs_link.load_scenario("paper", BASE | law)
        print(f"{name:46}", end="")
        for gap in GAPS:
            sums = sum(errors_and_claims(scenario, gap, r) for r in range(REPLICATIONS))
            ratios = sums[:, 0] / sums[:, 1]
            print(f" {ratios.min():4.2f} to {ratios.max():4.2f}", end="", flush=True)
        print()


if __name__ == "__main__":
    main()
