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
    """Relax, randomise, round and refine, into `beam`. Returns the γ and doubt of `relax`."""
    factor, value, doubt = relax(signal, covariance)
    refined = refine(randomise(factor, signal, covariance, draws), signal, covariance, alphabet)
    for i in range(len(beam)):
        beam[i] = refined[i]
    return value, doubt
