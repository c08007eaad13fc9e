"""The users of a joint search: their weights, and the units of their channels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from irs_link.kernels.arrays import Complex, Real
from irs_link.phy.beams.trainers import Beam
from irs_link.scenario.schema import Scenario
from irs_link.units import from_db

# Takes the users, their estimates (stream, subcarrier, antenna, M+1) and their error covariances
# (stream, M+1, M+1), in the noise units of the data's direction.
SharedBeamSearch = Callable[[tuple[int, ...], Complex, Complex], Beam]


@dataclass(frozen=True)
class Served:
    """Channels are estimated in the uplink's noise units. A downlink's are √a times those:

    a = (P_AP / σ²_user) / (P_user / σ²_AP)
    """

    amplitudes: Real  # √a by user; 1 in an uplink
    all_weights: Real  # by user

    @classmethod
    def of(cls, scenario: Scenario) -> "Served":
        users, ap_noise_dbm = scenario.users, scenario.noise_dbm
        amplitudes = np.ones(len(users))
        for index, user in enumerate(users if scenario.downlink else ()):
            noise_dbm = ap_noise_dbm if user.noise_dbm is None else user.noise_dbm
            gain_db = scenario.ap.power_dbm - noise_dbm - (user.power_dbm - ap_noise_dbm)
            amplitudes[index] = from_db(gain_db / 2)
        return cls(amplitudes, np.array([user.weight for user in users]))

    def weights(self, users: Sequence[int]) -> Real:
        """By stream."""
        return self.all_weights[list(users)]

    def scaled(
        self, users: Sequence[int], gains: Sequence[Complex], errors: Sequence[Any]
    ) -> tuple[Complex, NDArray[Any]]:
        """Each user's gains and error (co)variance, stacked, in the units of the data."""
        amplitudes = self.amplitudes[list(users)]
        stacked, variances = np.array(gains), np.array(errors)
        stacked.T[...] *= amplitudes
        variances.T[...] *= amplitudes**2
        return stacked, variances
