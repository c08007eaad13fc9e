"""The delay window: a channel with short delays spans few directions over the band, noise all."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from irs_link.errors import InputError
from irs_link.kernels.arrays import Complex, Real
from irs_link.phy.estimation.estimators import Estimator, Knowledge, Runs

MAX_LOSS = 1e-6  # of a single path's power, at any delay in the window
MAX_BASIS_ENTRIES = 2**24
_DELAYS = 65  # at which the loss is tried. It is highest at the two ends
_SPARE = 24  # directions beyond the window's length in taps: always enough for MAX_LOSS


@dataclass(frozen=True, eq=False)
class DelayWindow:
    """D orthonormal directions over the F subcarriers."""

    basis: Complex  # (F, D)
    adjoint: Complex  # (D, F)

    @property
    def size(self) -> int:
        """D."""
        return len(self.adjoint)

    @property
    def share(self) -> float:
        """D/F: the part of white noise that passes."""
        return self.size / len(self.basis)

    def coefficients(self, response: Complex) -> Complex:
        """From (subcarrier, ...) to (direction, ...)."""
        return _along_first(self.adjoint, response)

    def response(self, coefficients: Complex) -> Complex:
        """From (direction, ...) to (subcarrier, ...)."""
        return _along_first(self.basis, coefficients)

    def __call__(self, estimate: Complex, covariance: Complex) -> tuple[Complex, Complex]:
        """An estimate with white errors, projected, and its covariance."""
        return self.response(self.coefficients(estimate)), self.share * covariance


def _along_first(matrix: Complex, array: Complex) -> Complex:
    return (matrix @ array.reshape(len(array), -1)).reshape(-1, *array.shape[1:])


@lru_cache(maxsize=4)
def delay_window(subcarriers: int, earliest: float, latest: float) -> DelayWindow | None:
    """The least window for these delays, in units of 1/Δf; None if it would need every direction.

    Its directions are Slepian's sequences, shifted to the window's middle.
    """
    half = (latest - earliest) / 2
    if half >= 0.5:
        return None
    count = min(subcarriers, int(2 * half * subcarriers) + _SPARE)
    if count * subcarriers > MAX_BASIS_ENTRIES:
        raise InputError(
            f"The delay window would need about {count} directions over {subcarriers} subcarriers, "
            f"which is more than {MAX_BASIS_ENTRIES:,} numbers. Set a shorter "
            'ofdm.delay_window_ns, or "off".'
        )
    sequences, places = _slepian(subcarriers, half, count), np.arange(subcarriers)
    paths = np.exp(-2j * np.pi * np.outer(places, np.linspace(0, half, _DELAYS)))
    kept = np.cumsum(np.abs(sequences.T @ paths) ** 2, axis=0).min(axis=1) / subcarriers
    enough = np.flatnonzero(1 - kept[: subcarriers - 1] <= MAX_LOSS)
    if not len(enough):
        return None
    shift = np.exp(-2j * np.pi * places * (earliest + half))
    basis = np.ascontiguousarray(shift[:, None] * sequences[:, : enough[0] + 1], complex)
    return DelayWindow(basis, np.ascontiguousarray(basis.conj().T))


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
    """Runs an estimator on the window's coefficients, each as a flat link with the mean prior."""

    def __init__(
        self, window: DelayWindow, make: Callable[[Knowledge], Estimator], knowledge: Knowledge
    ) -> None:
        super().__init__(knowledge)
        self._window = window
        self._inner = make(
            replace(
                knowledge,
                shape=(window.size, *knowledge.shape[1:]),
                prior=lambda: knowledge.prior().scaled(1 / window.share),
            )
        )
        self.follows = self._inner.follows
        self._published: Complex | None = None

    def update(self, rows: Complex, samples: Complex, runs: Runs) -> None:
        self._inner.update(rows, self._window.coefficients(samples), runs)
        self._publish()

    def predict(self, block: int) -> None:
        self._inner.predict(block)
        self._publish()

    def expect(self, row: Complex, block: int) -> tuple[Complex, float]:
        gain, variance = self._inner.expect(row, block)
        return self._window.response(gain), 1 + self._window.share * (variance - 1)

    def _publish(self) -> None:
        if (inner := self._inner).estimate is not self._published:
            self._published, self.estimate = inner.estimate, self._window.response(inner.estimate)
            self.covariance = self._window.share * inner.covariance
