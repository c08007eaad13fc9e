"""The delay window, which removes the noise outside the channel's delays.

With a short delay spread, the frequency response lies in a subspace of dimension D ≪ F.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TypeVar

import numpy as np

from irs_link.errors import InputError
from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.folding import fold, unfold
from irs_link.phy.estimation.estimators import Estimator, EstimatorInputs, Runs
from irs_link.phy.estimation.interface import Prior
from irs_link.sub_bands import SubBandBasis

MAX_LOSS = 1e-6  # of a single path's power, at any delay in the window
MAX_BASIS_ENTRIES = 2**24
_DELAYS = 65  # at which the loss is tried. It is highest at the two ends
_SPARE = 24  # basis vectors beyond the window's length in taps: always enough for MAX_LOSS
_MARGINS = (0, 1, 2, 4, 8, 16)  # in taps, tried in turn at each end of a window for filtered paths

Error = TypeVar("Error", Complex, float)  # a covariance, or one gain's variance


@dataclass(frozen=True, eq=False)
class DelayWindow:
    """The delay basis U: D orthonormal vectors over F subcarriers, each real but for `shift`.

    A frequency response x has the coefficients Uᴴx. The window gives UUᴴx, which keeps the channel
    and passes D/F of white noise.
    """

    even: SubBandBasis  # the lower halves of those that are symmetric
    odd: SubBandBasis  # and of the others
    shift: Complex  # the response of a path in the window's middle

    @property
    def size(self) -> int:
        """D."""
        return self.even.size + self.odd.size

    @property
    def share(self) -> float:
        """D/F: the part of white noise that passes."""
        return self.size / len(self.shift)

    def coefficients(self, response: Complex) -> Complex:
        """From (subcarrier, ...) to (basis vector, ...)."""
        columns, split = _columns(response), self.even.size
        parts = np.empty((2, self.even.rows, columns.shape[1]), complex)
        fold(columns, self.shift, parts)
        given, found = parts.view(np.float64), np.empty((self.size, 2 * columns.shape[1]))
        self.even.project(given[0], found[:split])
        self.odd.project(given[1], found[split:])
        return found.view(complex).reshape(-1, *response.shape[1:])

    def response(self, coefficients: Complex) -> Complex:
        """From (basis vector, ...) to (subcarrier, ...)."""
        given, split = _columns(coefficients).view(np.float64), self.even.size
        parts = np.empty((2, self.even.rows, given.shape[1]))
        self.even.spread(given[:split], parts[0])
        self.odd.spread(given[split:], parts[1])
        response = np.empty((len(self.shift), given.shape[1] // 2), complex)
        unfold(parts.view(complex), self.shift, response)
        return response.reshape(-1, *coefficients.shape[1:])

    def loss(self, earliest: float, latest: float, filters: Complex) -> float:
        """The most that it cuts off a path with a delay in this span, behind one of the `filters`.

        They are (subcarrier, filter). The loss is a share of the strongest one's power.
        """
        cycles = np.outer(np.arange(len(filters)), np.linspace(earliest, latest, _DELAYS))
        paths, lost = np.exp(-2j * np.pi * cycles), 0.0
        for each in filters.T:
            given = each[:, None] * paths
            outside = given - self.response(self.coefficients(given))
            lost = max(lost, np.sum(np.abs(outside) ** 2, axis=0).max())
        return float(lost / np.sum(np.abs(filters) ** 2, axis=0).max())

    def prior(self, over_band: Prior) -> Prior:
        """Of the coefficients: each has its own mean, and an equal share of the rest."""
        return over_band.recast(self.coefficients(over_band.mean), 1 / self.share)

    def __call__(self, estimate: Complex, covariance: Error) -> tuple[Complex, Error]:
        """An estimate with white errors, projected, and its covariance."""
        return self.response(self.coefficients(estimate)), self.share * covariance


def _columns(array: Complex) -> Complex:
    return np.ascontiguousarray(array, complex).reshape(len(array), -1)


@lru_cache(maxsize=4)
def delay_window(subcarriers: int, earliest: float, latest: float) -> DelayWindow | None:
    """The least window for these delays, in units of 1/Δf; None if it would need D = F.

    Its basis is Slepian's sequences, shifted to the window's middle.
    """
    half = (latest - earliest) / 2
    if half >= 0.5:
        return None
    count = min(subcarriers, int(2 * half * subcarriers) + _SPARE)
    if count * subcarriers > MAX_BASIS_ENTRIES:
        raise InputError(
            f"The delay window would need about {count} basis vectors over {subcarriers} "
            f"subcarriers, which is more than {MAX_BASIS_ENTRIES:,} numbers. Set a shorter "
            'ofdm.delay_window_ns, or "off".'
        )
    sequences, places = _slepian(subcarriers, half, count), np.arange(subcarriers)
    paths = np.exp(-2j * np.pi * np.outer(places, np.linspace(0, half, _DELAYS)))
    kept = np.cumsum(np.abs(sequences.T @ paths) ** 2, axis=0).min(axis=1) / subcarriers
    enough = np.flatnonzero(1 - kept[: subcarriers - 1] <= MAX_LOSS)
    if not len(enough):
        return None
    halves = sequences[: (subcarriers + 1) // 2, : enough[0] + 1]  # even and odd, in turn
    shift = np.exp(-2j * np.pi * places * (earliest + half))
    return DelayWindow(SubBandBasis(halves[:, ::2]), SubBandBasis(halves[:, 1::2]), shift)


def filtered_window(earliest: float, latest: float, filters: Complex) -> DelayWindow | None:
    """A window that keeps these delays both bare and behind each of the (subcarrier, K) `filters`.

    It is widened by the filters' mean delays, and then until it loses at most MAX_LOSS. It is None
    if no margin is enough, as for a rough measurement.
    """
    subcarriers = len(filters)
    delays = np.angle(np.sum(filters[:-1] * filters[1:].conj(), axis=0)) / (2 * np.pi)
    first, last = earliest + delays.min(initial=0), latest + delays.max(initial=0)
    for taps in _MARGINS:
        window = delay_window(subcarriers, first - taps / subcarriers, last + taps / subcarriers)
        if window is None or window.loss(earliest, latest, filters) <= MAX_LOSS:
            return window
    return None


def _slepian(length: int, half_width: float, count: int) -> Real:
    """The first sequences, as columns. The tridiagonal form keeps their order exact."""
    from scipy.linalg import eigh_tridiagonal

    places = np.arange(length)
    diagonal = ((length - 1) / 2 - places) ** 2 * np.cos(2 * np.pi * half_width)
    beside = places[1:] * (length - places[1:]) / 2
    _, vectors = eigh_tridiagonal(
        diagonal, beside, select="i", select_range=(length - count, length - 1)
    )
    return np.ascontiguousarray(vectors[:, ::-1])


class Windowed(Estimator):
    """Runs an estimator on the coefficients Uᴴy, each as a flat link: ĥ = U·ĥ_U, R = (D/F)·R_U."""

    def __init__(
        self,
        window: DelayWindow,
        make: Callable[[EstimatorInputs], Estimator],
        inputs: EstimatorInputs,
    ) -> None:
        super().__init__(inputs)
        self._window = window
        self._inner = make(
            replace(
                inputs,
                shape=(window.size, *inputs.shape[1:]),
                prior=lambda: window.prior(inputs.prior()),
            )
        )
        self.follows = self._inner.follows
        self._published: Complex | None = None
        self._expected = b"", np.empty(0, complex)  # the last gain's coefficients, and its response

    def update(self, pattern: Complex, samples: Complex, runs: Runs) -> None:
        self._inner.update(pattern, self._window.coefficients(samples), runs)
        self._publish()

    def predict(self, block: int) -> None:
        self._inner.predict(block)
        self._publish()

    def expect(self, reflection: Complex, block: int) -> tuple[Complex, float]:
        gain, variance = self._inner.expect(reflection, block)
        if (key := gain.tobytes()) != self._expected[0]:  # link adaptation and the equaliser ask
            self._expected = key, self._window.response(gain)
        return self._expected[1], 1 + self._window.share * (variance - 1)

    def _publish(self) -> None:
        if (inner := self._inner).estimate is not self._published:
            self._published, self.estimate = inner.estimate, self._window.response(inner.estimate)
            self.covariance = self._window.share * inner.covariance
