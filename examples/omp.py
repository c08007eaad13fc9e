"""Orthogonal matching pursuit, as an estimator for sparse channels. See docs/rays.md.

Each pair of rays, one to the surface and one from it, is a plane wave across the groups. A few
pilots under random phases find those waves, where least squares needs one pilot for each group.
"""

import numpy as np
from scipy.linalg import block_diag

import irs_link


@irs_link.register_pattern("random-phases")
def random_phases(groups: int, phase_bits: int, rng: np.random.Generator) -> np.ndarray:
    """Each pilot hears every direction. A row of a DFT pattern would hear only a few."""
    steps = rng.integers(2**phase_bits, size=(groups + 1, groups))
    return np.insert(np.exp(2j * np.pi * steps / 2**phase_bits), 0, 1, axis=1)


def plane_waves(places: np.ndarray, oversampling: int) -> np.ndarray:
    """By (group, wave), for groups on a grid in a vertical plane. `places` are in wavelengths."""
    level = places[:, :2] - places[0, :2]
    waves = np.ones((len(places), 1))
    for axis in np.linalg.norm(level, axis=1), places[:, 2]:
        lines, index = np.unique(axis.round(6), return_inverse=True)
        count = oversampling * len(lines) if len(lines) > 1 else 1
        along = np.exp(2j * np.pi * np.outer(index, np.arange(count) / count))
        waves = (waves[:, :, None] * along[:, None]).reshape(len(places), -1)
    return waves


@irs_link.register_estimator("omp")
class MatchingPursuit:
    """Adds the atom that best explains the residual, until one more would only fit the noise."""

    def __init__(
        self, group_positions_m: np.ndarray, wavelength_m: float, oversampling: int = 4
    ) -> None:
        waves = plane_waves(group_positions_m / wavelength_m, oversampling)
        self.atoms = block_diag(1, waves)  # the first is the direct path

    def __call__(self, pattern: np.ndarray, received: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        heard = pattern @ self.atoms
        powers = np.sum(np.abs(heard) ** 2, axis=0) + 1e-12
        chosen, residual = [], received
        while len(chosen) < max(len(received) // 3, 1):
            scores = np.abs(residual.conj() @ heard) ** 2 / powers
            # Noise has variance 1, so its best of n scores is about ln n.
            if chosen and scores.max() < np.log(len(scores)):
                break
            chosen.append(scores.argmax())
            inverse = np.linalg.pinv(heard[:, chosen])
            residual = received - heard[:, chosen] @ (inverse @ received)
        fit = self.atoms[:, chosen] @ inverse
        # The noise in the fit alone. It leaves out the rays that were missed, so it is too hopeful.
        return fit @ received, fit @ fit.conj().T
