"""Nakagami-m fading on all three links, as a channel plug-in. See docs/own-channels.md."""

import numpy as np

import irs_link


@irs_link.register_channel("nakagami")
def nakagami(
    user_positions_m: np.ndarray,
    element_positions_m: np.ndarray,
    antenna_positions_m: np.ndarray,
    frequencies_hz: np.ndarray,
    rng: np.random.Generator,
    m: float = 2,
) -> list[np.ndarray]:
    def link(ones: np.ndarray, others: np.ndarray, exponent: float) -> np.ndarray:
        metres = np.linalg.norm(ones[:, None] - others, axis=-1)
        powers = 1e-3 * metres**-exponent * rng.gamma(m, 1 / m, metres.shape)
        return np.sqrt(powers) * np.exp(2j * np.pi * rng.random(metres.shape))

    direct = link(user_positions_m, antenna_positions_m, 4.5)  # (user, antenna)
    incoming = link(user_positions_m, element_positions_m, 2.2)  # (user, element)
    outgoing = link(antenna_positions_m, element_positions_m, 2.5)  # (antenna, element)
    cascaded = incoming[:, None] * outgoing
    return [np.repeat(flat[:, None], len(frequencies_hz), axis=1) for flat in (direct, cascaded)]
