"""Arithmetic that kernels share."""

from irs_link.kernels.jit import kernel


@kernel
def power(value: complex) -> float:
    """|value|², without the square root of `abs` or the loop that Numba compiles for `**`."""
    return value.real * value.real + value.imag * value.imag


@kernel
def scaled(factor: float, value: complex) -> complex:
    """Their product. Numba would make the real factor complex first."""
    return complex(factor * value.real, factor * value.imag)
