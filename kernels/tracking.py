"""A Kalman filter whose state has several layers, each as long as the channel vector.

The state is (flat link, layer, entry). Its error covariance P, which the links share, is *packed*
as the real Z = Re P + Im P, by (layer, entry, layer, entry). Re P is the symmetric part of Z and
Im P the rest, so P is Hermitian whatever the rounding, in half the memory and half the work.
All is in noise units: a pilot's noise has the variance 1.
"""

import numpy as np

from irs_link.kernels.arrays import Complex, Indices, Real
from irs_link.kernels.jit import vector_kernel

_ROUNDING = 4e-15  # of the prior, added at each step: rounding can then never make P negative


@vector_kernel
def advance(
    state: Complex,
    packed: Real,
    priors: Real,
    owners: Indices,
    transition: Real,
    noise: Real,
    decay: Real,
) -> None:
    """x ← ρFx and P ← ρ(FPFᵀ + Q⊗C)ρ + qCq with q = √(1 − ρ²), in place.

    F and Q mix layers, and ρ scales entries. A layer's C is the packed prior of its owner.
    `transition` F and `noise` Q are (layer, layer), `decay` ρ is (layer, entry), `priors` is
    (part, entry, entry), and `owners` gives each layer's part.
    """
    links, layers, size = state.shape
    moved = np.empty((layers, 2 * size))
    for link in range(links):
        np.dot(transition, state[link].view(np.float64), moved)
        for a in range(layers):
            for i in range(size):
                kept = decay[a, i]
                state[link, a, i] = complex(kept * moved[a, 2 * i], kept * moved[a, 2 * i + 1])

    fresh = np.sqrt(1.0 - decay * decay)
    strips = packed.reshape(layers, size, layers * size)
    old, mixed = np.empty((layers, layers * size)), np.empty((layers, layers * size))
    both_sides, by_layer = np.empty((layers, size)), mixed.reshape(layers, layers, size)
    for i in range(size):  # an entry's rows stay in the nearest cache for both products
        for a in range(layers):
            for j in range(layers * size):
                old[a, j] = strips[a, i, j]
        np.dot(transition, old, mixed)
        for a in range(layers):
            np.dot(transition, by_layer[a], both_sides)
            prior, kept = priors[owners[a], i], decay[a, i]
            for b in range(layers):
                added, new = noise[a, b], fresh[a, i] * (a == b)
                for j in range(size):
                    carried = kept * decay[b, j] * (both_sides[b, j] + added * prior[j])
                    packed[a, i, b, j] = carried + new * fresh[b, j] * prior[j]
            packed[a, i, a, i] += _ROUNDING * prior[i]


def observe(state: Complex, packed: Real, tops: Indices, rows: Complex, samples: Complex) -> None:
    """Take in pilots of one block, in place. Each hears the sum of the layers `tops`.

    For one pilot after another, u = Pcᴴ/√s with s = cPcᴴ + 1: x ← x + u(y − c·x)/√s and
    P ← P − uuᴴ. Only the u are kept up to date meanwhile, so P is rewritten once.
    `rows` holds the reflection vectors c, by (pilot, entry), and `samples` y by (flat link, pilot).
    """
    from scipy.linalg.blas import dgemm  # slow to load, and NumPy cannot add a product in place

    _, layers, size = state.shape
    flat, parts = packed.reshape(layers * size, -1), np.concatenate((rows.real, rows.imag))
    across, down = np.zeros((2, len(parts), layers * size))
    for top in tops.tolist():
        own = slice(top * size, (top + 1) * size)
        across += parts @ flat[:, own].T
        down += parts @ flat[own]
    left, right = take_in(state, tops, rows, samples, across, down)
    dgemm(-1.0, right.T, left.T, 1.0, flat.T, trans_b=True, overwrite_c=True)


@vector_kernel
def take_in(
    state: Complex, tops: Indices, rows: Complex, samples: Complex, across: Real, down: Real
) -> tuple[Real, Real]:
    """Update the state, and return L and R such that Σuuᴴ packs to LᵀR.

    `across` is Zc and `down` is Zᵀc, for the rows' real parts and then their imaginary parts.
    """
    (links, layers, size), pilots = state.shape, len(rows)
    u = np.empty((pilots, layers, size), np.complex128)
    left, right = np.empty(down.shape), np.empty(down.shape)
    for k in range(pilots):
        own, other = u[k].reshape(-1), pilots + k
        for i in range(len(own)):  # P = ((1 + j)Z + (1 − j)Zᵀ)/2
            plus, minus = across[k, i] - down[other, i], across[other, i] + down[k, i]
            own[i] = complex(0.5 * (plus + minus), 0.5 * (plus - minus))
        for j in range(k):
            _add(u[k], -_heard(rows[k], u[j], tops).conjugate(), u[j])
        scale = 1.0 / np.sqrt(1.0 + max(_heard(rows[k], u[k], tops).real, 0.0))
        for i in range(len(own)):
            x, y = scale * own[i].real, scale * own[i].imag
            own[i], right[k, i], right[other, i] = complex(x, y), x, y
            left[k, i], left[other, i] = x + y, y - x
        for link in range(links):
            _add(state[link], scale * (samples[link, k] - _heard(rows[k], state[link], tops)), u[k])
    return left, right


@vector_kernel
def _heard(row: Complex, layers: Complex, tops: Indices) -> complex:
    total = 0j
    for top in tops:
        for i in range(len(row)):
            total += row[i] * layers[top, i]
    return total


@vector_kernel
def _add(total: Complex, weight: complex, layers: Complex) -> None:
    for a in range(len(layers)):
        for i in range(layers.shape[1]):
            total[a, i] += weight * layers[a, i]


@vector_kernel
def weighted_covariance(packed: Real, weights: Real) -> Complex:
    """The covariance, unpacked, of the layers' sum under weights w (layer, entry).

    R_ij = Σ_ab w_ai·w_bj·P_aibj, of shape (entry, entry).
    """
    layers, size = weights.shape
    total = np.zeros((size, size))
    for a in range(layers):
        for i in range(size):
            weight = weights[a, i]
            if weight != 0:
                for b in range(layers):
                    for j in range(size):
                        total[i, j] += weight * weights[b, j] * packed[a, i, b, j]
    covariance = np.empty((size, size), np.complex128)
    for i in range(size):
        for j in range(size):
            one, other = total[i, j], total[j, i]
            covariance[i, j] = complex(0.5 * (one + other), 0.5 * (one - other))
    return covariance
