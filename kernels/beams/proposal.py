"""The paper's beam search in one call, as a call from Python costs as much as one of its steps."""

from irs_link.kernels.arrays import Complex, Real
from irs_link.kernels.beams.randomisation import randomise
from irs_link.kernels.beams.refinement import refine
from irs_link.kernels.beams.relaxation import relax
from irs_link.kernels.jit import kernel


@kernel
def refined_beam(
    signal: Complex, covariance: Complex, draws: Real, alphabet: Complex, beam: Complex
) -> tuple[float, float]:
    """The paper's successive refinement algorithm for (P2), into `beam`, (n,).

        maximise γ(c) = cQcᴴ / (cRcᴴ + 1) over c_m in `alphabet`, with c_0 = 1

    The steps are `relax`, `randomise` and `refine`, which give the arguments' shapes. Returns the
    relaxation's SINR, as a ratio, and its relative optimality gap.
    """
    factor, value, gap = relax(signal, covariance)
    refined = refine(randomise(factor, signal, covariance, draws), signal, covariance, alphabet)
    for i in range(len(beam)):
        beam[i] = refined[i]
    return value, gap
