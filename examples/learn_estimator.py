"""A linear channel estimator that is fitted to logged pilots, and then run as a plug-in.

It is told nothing of the channel's statistics, and nears `lmmse`, which is told them all.

    python examples/learn_estimator.py [FRAMES]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import irs_link

LINK = {"users.power_dbm": 10}  # so low that least squares is poor

Complex = NDArray[np.complex128]


def fit(log: irs_link.Log) -> tuple[Complex, Complex]:
    """The matrix W with the least mean of ‖yW − h‖², and the covariance of its errors."""
    channels = log.channels()
    received, true = channels["received"], channels["true"]
    weights = np.linalg.lstsq(received, true)[0]
    errors = received @ weights - true
    return weights, errors.T @ errors.conj() / (len(errors) - len(weights))


def main(folder: Path, frames: int = 5000) -> dict[str, float]:
    """Each estimator's mean squared error, on frames that the fit has not seen."""
    recording = LINK | {"session.frames": frames, "session.seed": 2, "log.pilots": True}
    log = irs_link.run(irs_link.load_scenario("paper", recording), folder / "pilots.h5")
    weights, covariance = fit(log)

    @irs_link.register_estimator("learnt")
    def learnt(pattern: Complex, received: Complex) -> tuple[Complex, Complex]:
        return received @ weights, covariance

    trial = LINK | {"sweep": {"ap.estimator": ["ls", "learnt", "lmmse"]}}
    log = irs_link.run(irs_link.load_scenario("paper", trial), folder / "trial.h5", workers=1)
    summary = log.summary().set_index("ap.estimator")
    print(summary[["estimation_error", "rate_true"]])
    return dict(summary["estimation_error"])


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name), *map(int, sys.argv[1:]))
