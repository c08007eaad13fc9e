"""Training patterns by name, and the order in which trainings go through a pattern's rows."""

from collections.abc import Callable, Iterator
from itertools import count, repeat

import numpy as np

from irs_link.errors import InputError
from irs_link.kernels.arrays import Complex
from irs_link.phy.patterns import designs
from irs_link.phy.patterns.optimized import optimized
from irs_link.phy.patterns.pattern_file import read_pattern
from irs_link.registry import Registry
from irs_link.scenario.tables.training import Training
from irs_link.traits import PatternTraits

Design = Callable[[int, int], Complex]  # (groups, phase bits) -> pattern

_DESIGNED = PatternTraits(designed=True)
_ROUNDED = PatternTraits(designed=True, rounds_phases=True)

PATTERNS: Registry[Design, PatternTraits] = Registry("training.pattern", PatternTraits())
PATTERNS.built_in("dft-hadamard", _ROUNDED)(designs.dft_hadamard)
PATTERNS.built_in("dft", _ROUNDED)(designs.dft)
PATTERNS.built_in("hadamard", _DESIGNED)(designs.hadamard)
PATTERNS.built_in("naive", _DESIGNED)(designs.naive)
PATTERNS.built_in("optimized", _ROUNDED)(optimized)


@PATTERNS.built_in("file", PatternTraits(from_file=True))
def _file_not_given(groups: int, phase_bits: int) -> Complex:
    raise InputError('training.pattern = "file" needs training.pattern_file, the table\'s path.')


def scenario_pattern(training: Training, design: Design, groups: int, phase_bits: int) -> Complex:
    """The pattern that a scenario names: from its file, or by that design."""
    if PATTERNS.traits(training.pattern).from_file and training.pattern_file:
        return read_pattern(training, groups, phase_bits)
    return design(groups, phase_bits)


def training_patterns(pattern: Complex, pilots: int, walk: bool) -> Iterator[Complex]:
    """Without end: each training's matrix, (pilots, M+1), wrapping round the pattern's rows.

    Each training starts at the first row or, on a walk, where the last one ended.
    """

    def matrix(first: int) -> Complex:
        return pattern[(first + np.arange(pilots)) % len(pattern)]

    if walk and pilots < len(pattern):
        return map(matrix, count(0, pilots))
    return repeat(matrix(0))
