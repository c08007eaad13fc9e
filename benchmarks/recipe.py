"""The usual way to simulate a link: NumPy, and one CVXPY solve for each frame."""

import cvxpy as cp
import numpy as np

from benchmarks.draws import channels, gaussian, wide_channel
from irs_link.channel.delays import delay_span_s
from irs_link.channel.profiles import Profile
from irs_link.kernels.arrays import Complex, Real
from irs_link.phy.estimation.window import delay_window
from irs_link.phy.patterns.designs import dft_hadamard
from irs_link.phy.phases import alphabet
from irs_link.scenario.schema import Scenario
from irs_link.units import from_db

GROUPS, PHASE_BITS, FRAME_SYMBOLS, CANDIDATES = 10, 2, 40, 100
RATE_GAP = from_db(8.2)


class Recipe:
    """The paper's link. The problem is built once; SCS keeps its tolerance and its warm start."""

    def __init__(self) -> None:
        size = GROUPS + 1
        self._rng = np.random.default_rng(1)
        self._pattern, self._alphabet = dft_hadamard(GROUPS, PHASE_BITS), alphabet(PHASE_BITS)
        self._inverse = np.linalg.inv(self._pattern)
        self._errors = self._inverse @ self._inverse.conj().T
        self._outer = cp.Parameter((size, size), complex=True)
        self._psi, t = cp.Variable((size, size), hermitian=True), cp.Variable()
        constraints = [
            self._psi >> 0,
            cp.real(cp.diag(self._psi)) == t,
            cp.real(cp.trace(self._errors @ self._psi)) + t == 1,
        ]
        signal = cp.real(cp.sum(cp.multiply(self._outer.T, self._psi)))
        self._problem = cp.Problem(cp.Maximize(signal), constraints)
        self.rates: list[float] = []  # true ones, to show that it simulates the same link

    def run(self, frames: int) -> int:
        """It draws no data symbols and writes no log."""
        share = 1 - (GROUPS + 1) / FRAME_SYMBOLS
        for channel in channels(self._rng, frames, GROUPS):
            estimate = self._inverse @ (self._pattern @ channel + gaussian(self._rng, GROUPS + 1))
            beam = self._refined(self._relaxed(estimate), estimate)
            self.rates.append(share * np.log2(1 + abs(beam @ channel) ** 2 / RATE_GAP))
        return frames

    def _relaxed(self, estimate: Complex) -> Complex:
        self._outer.value = self._normalised(estimate)
        self._problem.solve(solver=cp.SCS)
        values, vectors = np.linalg.eigh(self._psi.value)
        draws = vectors * np.sqrt(values.clip(0)) @ gaussian(self._rng, GROUPS + 1, CANDIDATES)
        beams = np.exp(-1j * np.angle(draws / draws[0])).T
        return beams[self._sinr(beams, estimate).argmax()]

    def _refined(self, start: Complex, estimate: Complex) -> Complex:
        beam = self._alphabet[np.abs(start[:, None] - self._alphabet).argmin(axis=1)]
        while True:
            before = beam
            for group in range(1, GROUPS + 1):
                trials = np.tile(beam, (len(self._alphabet), 1))
                trials[:, group] = self._alphabet
                beam = trials[self._sinr(trials, estimate).argmax()]
            if np.array_equal(beam, before):
                return beam

    def _sinr(self, beams: Complex, estimate: Complex) -> Real:
        variances = np.sum(beams @ self._errors * beams.conj(), axis=1).real + 1
        return self._powers(beams, estimate) / variances

    def _normalised(self, estimate: Complex) -> Complex:
        return np.outer(estimate, estimate.conj()) / np.vdot(estimate, estimate)

    def _powers(self, beams: Complex, estimate: Complex) -> Real:
        return np.abs(beams @ estimate) ** 2


class WideRecipe(Recipe):
    """The same with a scenario's antennas, band and profile. Its search takes Q in place of ĥ."""

    def __init__(self, scenario: Scenario) -> None:
        super().__init__()
        band, channel = scenario.numerology, scenario.channel
        profile = Profile.of(channel, channel.user_ap)
        frequencies = (np.arange(band.subcarriers) - band.subcarriers // 2) * band.spacing_hz
        phasors = np.exp(-2j * np.pi * np.outer(profile.delays_s, frequencies))
        self._taps = np.sqrt(profile.powers)[:, None] * phasors
        delays = (delay * band.spacing_hz for delay in delay_span_s(scenario))
        self._window = delay_window(band.subcarriers, *delays)
        self._errors = self._window.share * self._errors
        self._antennas, self._useful_share = scenario.ap.antennas, band.useful_share

    def run(self, frames: int) -> int:
        share = self._useful_share * (1 - (GROUPS + 1) / FRAME_SYMBOLS)
        for _ in range(frames):
            channel = wide_channel(self._rng, self._taps, self._antennas, GROUPS)
            received = channel @ self._pattern.T + gaussian(self._rng, *channel.shape)
            estimate = self._window.response(self._window.coefficients(received @ self._inverse.T))
            rows = estimate.reshape(-1, GROUPS + 1)
            signal = rows.T @ rows.conj() / len(estimate)
            beam = self._refined(self._relaxed(signal), signal)
            weights, gains = estimate @ beam, channel @ beam
            snrs = np.abs(np.vecdot(weights, gains)) ** 2 / np.vecdot(weights, weights).real
            self.rates.append(share * np.log2(1 + snrs / RATE_GAP).mean())
        return frames

    def _normalised(self, estimate: Complex) -> Complex:
        return estimate / estimate.trace().real

    def _powers(self, beams: Complex, estimate: Complex) -> Real:
        return np.sum(beams @ estimate * beams.conj(), axis=1).real
