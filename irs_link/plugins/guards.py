"""Users' schemes, wrapped to look like ours. All that they return is checked before use."""

import copy
from collections.abc import Sequence
from typing import Any

import numpy as np

from irs_link.kernels.arrays import Complex
from irs_link.phy.beams.beamformers import Beamformer, Search
from irs_link.phy.beams.trainers import Beam
from irs_link.phy.estimation.covariance import as_covariance
from irs_link.phy.estimation.estimators import Estimator, EstimatorInputs, Runs
from irs_link.phy.streams.served import Served
from irs_link.plugins.plugin import JOINT, Plugin
from irs_link.protocol.recording.metric_registry import TRUTH, Truth
from irs_link.protocol.schedulers import Records

_POWER_TOLERANCE = 1e-6


class CheckedBeamformer(Beamformer):
    def __init__(self, plugin: Plugin, continuous: bool, search: Search) -> None:
        super().__init__(search)
        self._plugin, self._continuous = plugin, continuous
        plugin.check_width(search.wide)
        self._call = plugin.start(search.known, rng=lambda: search.rng)

    def __call__(self, estimate: Complex, covariance: Complex) -> Complex:
        taken, bits = self._plugin.as_taken(estimate), self._search.phase_bits
        return self.reflection(self._call(taken, covariance.copy(), bits), len(covariance) - 1)

    def reflection(self, answer: Any, groups: int) -> Complex:
        """The reflection vector of the phases that the plug-in has returned."""
        plugin = self._plugin
        phases = plugin.array(answer, (groups,), "one phase for each group")
        if np.iscomplexobj(answer):
            raise plugin.fault("returned complex numbers. It must return phases in radians.")
        phasors = np.exp(1j * np.concatenate([[0.0], phases.real]))
        if self._continuous:
            return phasors
        advice = " For any phase, register it as continuous."
        return plugin.allowed(phasors, self._search.phase_bits, advice)


class CheckedJointBeamformer:
    def __init__(
        self, plugin: Plugin, continuous: bool, search: Search, served: Served, downlink: bool
    ) -> None:
        self._plugin, self._single = plugin, CheckedBeamformer(plugin, continuous, search)
        self._call, self._bits = self._single._call, search.phase_bits
        self._asked, self._served, self._downlink = self._call.asks_for(JOINT), served, downlink

    def __call__(self, users: tuple[int, ...], estimates: Complex, covariances: Complex) -> Beam:
        offers, shape = {"users": users, "weights": self._served.weights(users)}, estimates.shape
        asked = {name: offers[name] for name in self._asked}
        answer, precoders = self._call(estimates, covariances, self._bits, **asked), None
        # Two phases are no pair: precoders are never one number.
        if isinstance(answer, tuple | list) and len(answer) == 2 and not np.isscalar(answer[1]):
            answer, precoders = answer[0], (users, self._precoders(answer[1], shape[:3]))
        return Beam(self._single.reflection(answer, shape[3] - 1), precoders=precoders)

    def _precoders(self, answer: Any, shape: tuple[int, ...]) -> Complex:
        plugin = self._plugin
        if not self._downlink:
            raise plugin.fault("returned precoders, and an uplink has none. Return only phases.")
        precoders = plugin.array(answer, shape, "precoders by (stream, subcarrier, antenna)")
        if (power := (np.abs(precoders) ** 2).sum(axis=(0, 2)).max()) > 1 + _POWER_TOLERANCE:
            raise plugin.fault(
                f"returned precoders of the power {power:.6g}. On each subcarrier, Σ|p|² over "
                "streams and antennas must be at most 1, which stands for ap.power_dbm."
            )
        return precoders


class CheckedEstimator(Estimator):
    def __init__(self, plugin: Plugin, inputs: EstimatorInputs) -> None:
        super().__init__(inputs)
        self._plugin = plugin
        self._last_returned: Complex = np.empty(0, np.complex128)
        self._call = plugin.start(
            inputs.known,
            rng=inputs.rng,
            channel_mean=lambda: inputs.prior().mean.copy(),
            channel_covariance=lambda: sum(part.covariance for part in inputs.prior().parts),
        )

    def update(self, pattern: Complex, samples: Complex, runs: Runs) -> None:
        plugin, shape, size = self._plugin, self._inputs.shape, pattern.shape[1]
        answer = self._call(pattern.copy(), plugin.as_taken(samples))
        if not isinstance(answer, tuple | list) or len(answer) != 2:
            raise plugin.fault("must return two arrays: the estimate and its error covariance.")
        self.estimate = plugin.array(
            answer[0], shape if plugin.wide else (size,), "the estimate"
        ).reshape(shape)
        covariance = plugin.array(answer[1], (size, size), "the error covariance")
        if not np.array_equal(covariance, self._last_returned):
            try:
                self._last_returned, self.covariance = covariance, as_covariance(covariance)
            except ValueError as fault:
                raise plugin.fault(f"returned an error covariance that {fault}.") from None


class CheckedScheduler:
    def __init__(self, plugin: Plugin, rng: np.random.Generator) -> None:
        self._plugin, self._call = plugin, plugin.start(rng=lambda: rng)

    def __call__(self, waiting: Sequence[int], records: Records) -> int:
        chosen = self._call(records.statuses(waiting))
        whole = isinstance(chosen, int | np.integer) and not isinstance(chosen, bool)
        if not whole or chosen not in waiting:
            raise self._plugin.fault(
                f"returned {chosen!r:.80}. It must return the index of a waiting user: {waiting}."
            )
        return int(chosen)


class CheckedMetric:
    def __init__(self, plugin: Plugin) -> None:
        self._plugin, self._call = plugin, plugin.start()
        self._asked = self._call.asks_for(TRUTH)

    def __call__(self, truth: Truth) -> float:
        answer = self._call(**{name: copy.copy(truth[name]()) for name in self._asked})
        try:
            number = np.asarray(answer)
        except Exception:  # a ragged list, or a tensor that will not convert
            number = np.array(None)
        if number.shape or number.dtype.kind not in "biuf" or np.isinf(number):
            raise self._plugin.fault(
                f"returned {answer!r:.80}. It must return one real, finite number, or NaN."
            )
        return float(number)


def checked_pattern(plugin: Plugin, groups: int, phase_bits: int) -> Complex:
    """A user's pattern. Its `rng` is fixed, as a pattern is the same in every replication."""
    answer = plugin.start(rng=lambda: np.random.default_rng(0))(groups, phase_bits)
    pattern = plugin.array(answer, (None, groups + 1), "a row of M + 1 entries for each pilot")
    pattern = plugin.allowed(pattern, phase_bits)
    if (pattern[:, 0] != 1).any():
        raise plugin.fault("returned a first column that is not all ones: it is the direct path's.")
    return pattern
