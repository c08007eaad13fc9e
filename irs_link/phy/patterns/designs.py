"""The paper's training patterns, and how well a pattern lets least squares estimate.

A pattern Θ has one row per pilot and n = M + 1 columns. Column 0, the direct path's, is all ones.
"""

import numpy as np

from irs_link.errors import InputError
from irs_link.kernels.arrays import Complex, Indices
from irs_link.phy.patterns.hadamard import hadamard_block
from irs_link.phy.phases import alphabet


def naive(groups: int, phase_bits: int) -> Complex:
    """All ones, with −1 on the diagonal from the second entry on."""
    flipped = np.diag(np.arange(groups + 1) > 0)
    return alphabet(phase_bits)[flipped * 2 ** (phase_bits - 1)]


def dft(groups: int, phase_bits: int) -> Complex:
    """The DFT matrix, each entry rounded to the nearest allowed phase."""
    pattern = alphabet(phase_bits)[dft_indices(groups + 1, phase_bits)]
    if not has_full_rank(pattern):
        raise InputError(
            f'training.pattern = "dft" is singular for surface.groups = {groups} and '
            f"surface.phase_bits = {phase_bits}, so it cannot tell the groups apart. "
            'Use "dft-hadamard", "hadamard" or "optimized", or more phase bits.'
        )
    return pattern


def hadamard(groups: int, phase_bits: int) -> Complex:
    """The leading block of the next Hadamard matrix, or another block where that is singular."""
    return alphabet(phase_bits)[(hadamard_block(groups + 1) < 0) * 2 ** (phase_bits - 1)].copy("C")


def dft_hadamard(groups: int, phase_bits: int) -> Complex:
    """The paper's proposal: `hadamard` for one bit or where 4 divides M + 1, else `dft`."""
    design = hadamard if phase_bits == 1 or (groups + 1) % 4 == 0 else dft
    return design(groups, phase_bits)


def dft_indices(size: int, phase_bits: int) -> Indices:
    """The rounded DFT's phase indices, ⌊tK/n + 1/2⌋ with t = −i·k mod n.

    Integers send every tie up. Ties to even would make it singular for two bits at n = 8, 16, …
    """
    levels = 2**phase_bits
    steps = np.arange(size, dtype=np.int64)
    exponents = -np.outer(steps, steps) % size
    return (2 * exponents * levels + size) // (2 * size) % levels


def error_covariance(pattern: Complex) -> Complex:
    """R = (ΘᴴΘ)⁻¹, the covariance of the least-squares error in noise units. Needs full rank."""
    # Forming ΘᴴΘ would square the condition number, which is 5e5 for the largest naive pattern.
    rows, columns = pattern.shape
    root = np.linalg.inv(pattern if rows == columns else np.linalg.qr(pattern, mode="r"))
    covariance = root @ root.conj().T
    return np.ascontiguousarray((covariance + covariance.conj().T) / 2, dtype=np.complex128)


def has_full_rank(pattern: Complex) -> bool:
    """Whether the columns are independent, so that least squares has one answer."""
    rows, columns = pattern.shape
    entries = pattern if pattern.imag.any() else pattern.real  # real is three times as quick
    return rows >= columns and bool(np.linalg.matrix_rank(entries) == columns)
