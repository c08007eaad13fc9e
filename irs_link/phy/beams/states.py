"""The states that an AP knows a real surface to have, as its beam searches need them."""

import numpy as np

from irs_link.kernels.arrays import Complex
from irs_link.kernels.beams.states import fast_refine_states, recentred, refine_states
from irs_link.phy.phases import alphabet

_DIRECTION_BITS = 10  # of the table that rounds a phase to a state


class KnownStates:
    """K reflection coefficients of any amplitude and phase, and the circle μ + r·z that they fit.

    A `signal` is ĥ, (M+1,), or Q, (M+1, M+1). Every beam c has c_0 = 1, and then exact states.
    """

    def __init__(self, states: Complex) -> None:
        self._states = states
        self._centre, self._radius = complex(states.mean()), float(states.std())
        self._rounding = states[np.outer(alphabet(_DIRECTION_BITS).conj(), states).real.argmax(1)]

    def recentred(self, signal: Complex, covariance: Complex) -> tuple[Complex, Complex]:
        """The link on which unit phasors z have the γ that c = μ + r·z has on the given one."""
        centre, radius = self._centre, self._radius
        return recentred(signal, centre, radius), recentred(covariance, centre, radius)

    def quantize(self, unrounded: Complex) -> Complex:
        """For each phasor z_m, the state that reaches furthest in its direction."""
        beam = self._states[np.outer(unrounded.conj(), self._states).real.argmax(axis=1)]
        beam[0] = 1
        return beam

    def refine(self, unrounded: Complex, signal: Complex, covariance: Complex) -> Complex:
        """From the phasors z to a beam that no change of one group improves."""
        beam = np.empty(len(signal), np.complex128)
        refine_states(unrounded, signal, covariance, self._states, self._rounding, beam)
        return beam

    def fast_refine(self, signal: Complex, covariance: Complex) -> Complex:
        """The same, from the co-phasing beam."""
        beam = np.empty(len(signal), np.complex128)
        fast_refine_states(signal, covariance, self._states, self._rounding, beam)
        return beam
