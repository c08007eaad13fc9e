"""Tabu search among patterns built from circulants, whose error follows from their spectra."""

import numpy as np

from irs_link.kernels.arrays import Complex, Indices
from irs_link.kernels.jit import vector_kernel
from irs_link.kernels.patterns.tabu import MARGIN


@vector_kernel
def flatten_spectra(start: Indices, phasors: Complex, dft: Complex, tenures: Indices) -> Indices:
    """The sequences (rows of phase indices) with the least Σ_k 1 / Σ_s |spectrum_s[k]|² met.

    One move per tenure changes one entry, which then rests for that long.
    """
    count, length = start.shape
    indices, best, record = start.copy(), start.copy(), np.inf
    free_from = np.zeros(start.shape, dtype=np.int64)
    spectra = np.zeros(start.shape, dtype=np.complex128)
    for s in range(count):
        for t in range(length):
            for k in range(length):
                spectra[s, k] += phasors[indices[s, t]] * dft[t, k]
    others = np.empty(length)
    for move in range(len(tenures)):
        least, sequence, place, index = np.inf, -1, -1, -1
        for s in range(count):
            others[:] = 1e-3  # keeps a null in the spectrum finite
            for other in range(count):
                if other != s:
                    for k in range(length):
                        others[k] += spectra[other, k].real ** 2 + spectra[other, k].imag ** 2
            for t in range(length):
                for step in range(1, min(len(phasors), 3)):
                    turned = (indices[s, t] + 3 - 2 * step) & (len(phasors) - 1)
                    delta = phasors[turned] - phasors[indices[s, t]]
                    error = 0.0
                    for k in range(length):
                        value = spectra[s, k] + delta * dft[t, k]
                        error += 1 / (others[k] + value.real**2 + value.imag**2)
                    allowed = free_from[s, t] <= move or error < record - MARGIN
                    if allowed and error < least - MARGIN:
                        least, sequence, place, index = error, s, t, turned
        if sequence < 0:
            break
        delta = phasors[index] - phasors[indices[sequence, place]]
        for k in range(length):
            spectra[sequence, k] += delta * dft[place, k]
        indices[sequence, place] = index
        free_from[sequence, place] = move + 1 + tenures[move]
        if least < record - MARGIN:
            best, record = indices.copy(), least
    return best
