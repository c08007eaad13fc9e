"""Between a surface's states and their names. State a of K is named by the phasor e^{j2πa/K}."""

import math

import numpy as np

from irs_link.kernels.arithmetic import power
from irs_link.kernels.arrays import Complex, Indices, Real
from irs_link.kernels.jit import brief_kernel


@brief_kernel
def state_of(name: complex, levels: int) -> int:
    """The a whose phasor is nearest. K is a power of two."""
    return int(np.rint(math.atan2(name.imag, name.real) * levels / (2 * math.pi))) & (levels - 1)


@brief_kernel
def look_up(names: Complex, table: Complex, values: Complex) -> None:
    """One reflection vector's values, from its `names`, (M+1,). The direct path's entry stays.

    With a `table` of (K,) they are (M+1,), and with one of (subcarrier, K), (subcarrier, M+1).
    """
    values[..., 0] = names[0]
    for m in range(1, len(names)):
        state = state_of(names[m], table.shape[-1])
        if table.ndim == 1:
            values[m] = table[state]
        else:
            for k in range(len(table)):
                values[k, m] = table[k, state]


@brief_kernel
def look_up_rows(names: Complex, table: Complex, values: Complex) -> None:
    """The same for each row of a training matrix."""
    for row in range(len(names)):
        look_up(names[row], table, values[row])


@brief_kernel
def name_states(values: Complex, table: Complex, phasors: Complex, names: Complex) -> None:
    """The inverse of `look_up`, for a table of (K,). `phasors` are the K names."""
    names[0] = values[0]
    for m in range(1, len(values)):
        best = 0
        for state in range(1, len(table)):
            if power(table[state] - values[m]) < power(table[best] - values[m]):
                best = state
        names[m] = phasors[best]


@brief_kernel
def state_energy(
    names: Complex, ticks: Indices, levels: int, per_bit: Real, per_switch: Real
) -> float:
    """Σ set bits × ticks held × `per_bit` + Σ changes × `per_switch`, over the entries.

    Row n of `names`, (row, M+1), holds from `ticks[n]` to `ticks[n + 1]`. Both costs are (M+1,).
    """
    total = 0.0
    for m in range(names.shape[1]):
        before = state_of(names[0, m], levels)
        for row in range(len(names)):
            bits = state = state_of(names[row, m], levels)
            total += per_switch[m] * (state != before)
            before = state
            while bits:
                total += (bits & 1) * per_bit[m] * (ticks[row + 1] - ticks[row])
                bits >>= 1
    return total
