"""The terminated K = 7 convolutional code (133, 171 octal), and its soft Viterbi decoder.

The state is the last six input bits, the newest highest. Input u in state s fills the register
r = 64u + s, sends the parities of r & 133₈ and of r & 171₈, and leads to state ⌊r/2⌋.
"""

import numpy as np

from irs_link.kernels.arrays import Bits, Real
from irs_link.kernels.jit import kernel

TAIL_BITS = 6
STATES = 1 << TAIL_BITS
HALF = STATES // 2

_REGISTERS = np.arange(2 * STATES)
_OUTPUTS = np.stack([np.bitwise_count(_REGISTERS & taps) & 1 for taps in (0o133, 0o171)])
# What state 2j sends on input 0, as ±1.
_SIGNS = 1.0 - 2.0 * np.ascontiguousarray(_OUTPUTS[:, :STATES:2])


@kernel
def encode(bits: Bits) -> Bits:
    """Two coded bits for each bit, and for each zero of the tail that leads back to state 0.

    For N bits u that is (2N + 12,), as A₀ B₀ A₁ B₁ …, with sums modulo 2:

        A_t = u_t + u_{t−2} + u_{t−3} + u_{t−5} + u_{t−6}
        B_t = u_t + u_{t−1} + u_{t−2} + u_{t−3} + u_{t−6}
    """
    coded = np.empty(2 * (bits.size + TAIL_BITS), np.uint8)
    state = 0
    for step in range(bits.size + TAIL_BITS):
        register = state + STATES if step < bits.size and bits[step] else state
        coded[2 * step] = _OUTPUTS[0, register]
        coded[2 * step + 1] = _OUTPUTS[1, register]
        state = register >> 1
    return coded


@kernel
def _add_compare_select(old: Real, new: Real, first: float, second: float, signs: Real) -> int:
    """One trellis step. Bit s of the result is set if state s is best reached from an odd state.

    States 2j and 2j + 1 both lead to j and j + 32. Both generators tap the newest and the oldest
    bit, so the four branches of this butterfly share one metric, up to its sign.
    """
    decisions = 0
    # With a constant count, LLVM unrolls this loop instead of vectorising it, at half the speed.
    for j in range(signs.shape[1]):
        branch = signs[0, j] * first + signs[1, j] * second
        even, odd = old[2 * j], old[2 * j + 1]
        new[j] = max(even + branch, odd - branch)
        new[j + HALF] = max(even - branch, odd + branch)
        decisions |= int(odd - branch > even + branch) << j
        decisions |= int(odd + branch > even - branch) << (j + HALF)
    return decisions


@kernel
def decode(soft_bits: Real) -> Bits:
    """Viterbi decoding: the input whose codeword c has the largest Σ (1 − 2cᵢ)·LLRᵢ.

    `soft_bits` holds the LLRs ln P(0)/P(1), (2N + 12,), at any scale. Returns the N bits of maximum
    likelihood, without the tail. Ties go to zeros.
    """
    steps = soft_bits.size // 2
    decisions = np.empty(steps, np.int64)
    old, new = np.full(STATES, -np.inf), np.empty(STATES)
    old[0] = 0.0
    for step in range(steps):
        first, second = soft_bits[2 * step], soft_bits[2 * step + 1]
        decisions[step] = _add_compare_select(old, new, first, second, _SIGNS)
        old, new = new, old

    bits = np.empty(steps, np.uint8)
    state = 0
    for step in range(steps - 1, -1, -1):
        bits[step] = state >> (TAIL_BITS - 1)
        state = ((state << 1) & (STATES - 1)) | ((decisions[step] >> state) & 1)
    return bits[: steps - TAIL_BITS]
