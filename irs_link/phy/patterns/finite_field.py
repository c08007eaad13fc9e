"""Finite fields of odd order, as far as Paley's constructions need them."""

from itertools import product

import numpy as np

from irs_link.kernels.arrays import Indices


def prime_power(number: int) -> tuple[int, int] | None:
    """(p, m) with p prime and p^m = `number`, if there are such."""
    if number < 2:
        return None
    prime = next(factor for factor in range(2, number + 1) if number % factor == 0)
    degree = 0
    while number % prime == 0:
        number //= prime
        degree += 1
    return (prime, degree) if number == 1 else None


def difference_logarithms(order: int) -> Indices:
    """The discrete logarithm of x_j − x_i at (i, j), over GF(`order`); −1 on the diagonal.

    Element k is the polynomial whose coefficients are the digits of k in base p, so in a prime
    field it is k itself. The squares are the elements with an even logarithm.
    """
    factors = prime_power(order)
    if factors is None:
        raise ValueError(f"No field has {order} elements.")
    prime, degree = factors
    logarithms = np.full(order, -1, dtype=np.int64)
    logarithms[_powers_of_a_generator(prime, degree)] = np.arange(order - 1)
    differences = np.zeros((order, order), dtype=np.int64)
    for place in prime ** np.arange(degree):
        digits = np.arange(order) // place % prime
        differences += (digits - digits[:, None]) % prime * place
    return logarithms[differences]


def _powers_of_a_generator(prime: int, degree: int) -> list[int]:
    """1, x, x², … under the first rule x^m = c·(1, x, …, x^(m−1)) that reaches every element."""
    one = (1,) + (0,) * (degree - 1)
    for rule in product(range(1, prime), *[range(prime)] * (degree - 1)):
        powers: list[int] = []
        element = one
        while element != one or not powers:
            powers.append(sum(digit * prime**place for place, digit in enumerate(element)))
            shifted, carry = (0, *element[:-1]), element[-1]
            element = tuple((a + carry * c) % prime for a, c in zip(shifted, rule, strict=True))
        if len(powers) == prime**degree - 1:
            return powers
    raise AssertionError("Every finite field has a primitive polynomial.")
