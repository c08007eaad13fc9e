"""Users' schemes, wrapped to look like ours. All that they return is checked before use."""

from collections.abc import Sequence

import numpy as np

from irs_link.kernels.arrays import Complex
from irs_link.phy.beams.beamformers import Beamformer, Search
from irs_link.phy.estimation.covariance import as_covariance
from irs_link.phy.estimation.estimators import Estimator, EstimatorInputs, Runs
from irs_link.plugins.plugin import Plugin
from irs_link.protocol.schedulers import Records


class CheckedBeamformer(Beamformer):
    def __init__(self, plugin: Plugin, continuous: bool, search: Search) -> None:
        super().__init__(search)
        self._plugin, self._continuous = plugin, continuous
        self._bits = search.phase_bits
        plugin.check_width(search.wide)
        self._call = plugin.start(rng=lambda: search.rng)

    def __call__(self, estimate: Complex, covariance: Complex) -> Complex:
        answer = self._call(self._plugin.as_taken(estimate), covariance.copy(), self._bits)
        phases = self._plugin.array(answer, (len(covariance) - 1,), "one phase for each group")
        if np.iscomplexobj(answer):
            raise self._plugin.fault("returned complex numbers. It must return phases in radians.")
        row = np.exp(1j * np.concatenate([[0.0], phases.real]))
        if self._continuous:
            return row
        return self._plugin.allowed(row, self._bits, " For any phase, register it as continuous.")


class CheckedEstimator(Estimator):
    def __init__(self, plugin: Plugin, inputs: EstimatorInputs) -> None:
        super().__init__(inputs)
        self._plugin = plugin
        self._last_returned: Complex = np.empty(0, np.complex128)
        self._call = plugin.start(
            rng=inputs.rng,
            channel_mean=lambda: plugin.as_taken(inputs.prior().mean),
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


def checked_pattern(plugin: Plugin, groups: int, phase_bits: int) -> Complex:
    """A user's pattern. Its `rng` is fixed, as a pattern is the same in every replication."""
    answer = plugin.start(rng=lambda: np.random.default_rng(0))(groups, phase_bits)
    pattern = plugin.array(answer, (None, groups + 1), "a row of M + 1 entries for each pilot")
    pattern = plugin.allowed(pattern, phase_bits)
    if (pattern[:, 0] != 1).any():
        raise plugin.fault("returned a first column that is not all ones: it is the direct path's.")
    return pattern
