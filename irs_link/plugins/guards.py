"""Users' schemes, wrapped to look like ours. All that they return is checked before use."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from irs_link.errors import RunError, users_traceback
from irs_link.kernels.arrays import Complex
from irs_link.phy.beams.beamformers import Beamformer, Search
from irs_link.phy.estimation.covariance import MAX_MAGNITUDE, as_covariance
from irs_link.phy.estimation.estimators import Estimator, Knowledge, Runs
from irs_link.phy.phases import allowed_phasors
from irs_link.plugins.shipping import packed, unpacked
from irs_link.protocol.schedulers import UserStatus


@dataclass(frozen=True)
class Plugin:
    """A user's function, or a class whose instances are called like it."""

    kind: str
    name: str
    scheme: Callable[..., Any]
    module: str  # in which it was written

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"scheme": packed(self.scheme, self.module)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, scheme=unpacked(*state["scheme"]))

    def start(self, **offers: Callable[[], Any]) -> Callable[..., Any]:
        """The scheme with fresh state, given those of the optional arguments that it names."""
        made = cache(lambda name: offers[name]())

        def wanted_by(function: Callable[..., Any]) -> dict[str, Any]:
            return {name: made(name) for name in _parameters(function) if name in offers}

        function = self.scheme
        if inspect.isclass(function):
            function = self._guarded(function, **wanted_by(function))
        extras = wanted_by(function)
        return lambda *arguments: self._guarded(function, *arguments, **extras)

    def fault(self, what: str) -> RunError:
        """The error for something that the scheme did."""
        return RunError(f'The {self.kind} plug-in "{self.name}" {what}')

    def array(self, value: Any, shape: tuple[int | None, ...], what: str) -> Complex:
        """A returned value as a finite array. None in `shape` stands for any length."""
        try:
            array = np.array(value, order="C")
        except Exception:  # a ragged list, or a tensor that will not convert
            array = np.array(None)
        if array.dtype.kind not in "iufc":
            raise self.fault(f"returned {value!r:.80}, not {what}.")
        fits = array.ndim == len(shape) and all(
            size and wanted in (None, size) for size, wanted in zip(array.shape, shape, strict=True)
        )
        if not fits:
            expected = str(shape).replace("None", "any")
            raise self.fault(f"returned shape {array.shape}. It must return {what}: {expected}.")
        if not np.isfinite(array).all():
            raise self.fault(f"returned NaN or infinity in {what}.")
        if float(np.abs(array).max()) > MAX_MAGNITUDE:
            raise self.fault(f"returned a value beyond {MAX_MAGNITUDE:g} in {what}.")
        return array.astype(np.complex128)

    def allowed(self, phasors: Complex, phase_bits: int, advice: str = "") -> Complex:
        """The phasors, snapped to the allowed ones that they must already be."""
        try:
            return allowed_phasors(phasors, phase_bits)
        except ValueError as fault:
            raise self.fault(f"gave {fault}{advice}") from None

    def _guarded(self, function: Callable[..., Any], *arguments: Any, **extras: Any) -> Any:
        try:
            return function(*arguments, **extras)
        except (Exception, SystemExit) as error:
            raise self.fault(f"failed:\n{users_traceback(error)}") from error


def _parameters(function: Callable[..., Any]) -> list[str]:
    try:
        return list(inspect.signature(function).parameters)
    except ValueError:  # compiled code may not tell
        return []


class CheckedBeamformer(Beamformer):
    def __init__(self, plugin: Plugin, continuous: bool, search: Search) -> None:
        super().__init__(search)
        self._plugin, self._continuous = plugin, continuous
        self._bits = search.phase_bits
        self._call = plugin.start(rng=lambda: search.rng)

    def __call__(self, estimate: Complex, covariance: Complex) -> Complex:
        answer = self._call(estimate[0, 0].copy(), covariance.copy(), self._bits)
        phases = self._plugin.array(answer, (len(covariance) - 1,), "one phase for each group")
        if np.iscomplexobj(answer):
            raise self._plugin.fault("returned complex numbers. It must return phases in radians.")
        row = np.exp(1j * np.concatenate([[0.0], phases.real]))
        if self._continuous:
            return row
        return self._plugin.allowed(row, self._bits, " For any phase, register it as continuous.")


class CheckedEstimator(Estimator):
    def __init__(self, plugin: Plugin, knowledge: Knowledge) -> None:
        super().__init__(knowledge)
        self._plugin = plugin
        self._last_returned: Complex = np.empty(0, np.complex128)
        self._call = plugin.start(
            rng=knowledge.rng,
            channel_mean=lambda: knowledge.prior().mean.copy(),
            channel_covariance=lambda: sum(part.covariance for part in knowledge.prior().parts),
        )

    def update(self, rows: Complex, samples: Complex, runs: Runs) -> None:
        plugin, size = self._plugin, rows.shape[1]
        answer = self._call(rows.copy(), samples[0, 0].copy())
        if not isinstance(answer, tuple | list) or len(answer) != 2:
            raise plugin.fault("must return two arrays: the estimate and its error covariance.")
        self.estimate = plugin.array(answer[0], (size,), "the estimate")[None, None]
        covariance = plugin.array(answer[1], (size, size), "the error covariance")
        if not np.array_equal(covariance, self._last_returned):
            try:
                self._last_returned, self.covariance = covariance, as_covariance(covariance)
            except ValueError as fault:
                raise plugin.fault(f"returned an error covariance that {fault}.") from None


class CheckedScheduler:
    def __init__(self, plugin: Plugin, rng: np.random.Generator) -> None:
        self._plugin, self._call = plugin, plugin.start(rng=lambda: rng)

    def __call__(self, users: Sequence[UserStatus]) -> int:
        indices = [user.index for user in users]
        chosen = self._call(users)
        whole = isinstance(chosen, int | np.integer) and not isinstance(chosen, bool)
        if not whole or chosen not in indices:
            raise self._plugin.fault(
                f"returned {chosen!r:.80}. It must return the index of a waiting user: {indices}."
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
