"""A kernel's rounding does not depend on what was compiled or loaded before it."""

import os
import subprocess
import sys

SCRIPT = """
import numba
from numba.extending import register_jitable
from irs_link.kernels import jit

def product(a, b):
    return a * b

inner = register_jitable(lambda a, b: a * b)  # is compiled as Numba's NumPy functions are
z = 0.1 + 0.7j  # fused, the imaginary part of z·conj(z) is a rounding error, not 0

jit.vector_kernel(lambda a, b: a * b + inner(a, b))(z, z)
assert numba.njit(error_model="numpy")(product)(z, z.conjugate()).imag == 0
numba.njit(fastmath=True, error_model="numpy")(lambda a, b: a / b)(z, z)
assert jit.kernel(product)(z, z.conjugate()).imag == 0
assert jit.kernel(lambda a, b: inner(a, b))(z, z.conjugate()).imag == 0
assert jit.kernel(lambda a, b: a / b)(z, 3 * z) == z / (3 * z)
"""


def test_strict_code_stays_strict_after_fast_code_whoever_wrote_each(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(SCRIPT)
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, script], env=env, check=True, timeout=150)


RELAXING = """
import sys
import numpy as np
from irs_link.kernels.beams.proposal import refined_beam
from irs_link.kernels.beams.relaxation import MAX_RANK, relax

rng = np.random.default_rng(0)
halves = rng.standard_normal((10, 7, 18)).view(complex)
grams = [half @ half.conj().T for half in halves]
if sys.argv[1] == "caller":
    draws = rng.standard_normal((2, MAX_RANK, 100))
    refined_beam(*grams[:2], draws, np.array([1, 1j, -1, -1j]), np.empty(7, complex))
print([relax(gram, grams[0])[0].tolist() for gram in grams[1:]])
"""


def test_a_kernel_rounds_alike_after_its_caller_was_loaded():
    def relaxed(first):
        arguments = [sys.executable, "-c", RELAXING, first]
        return subprocess.run(arguments, capture_output=True, check=True, timeout=150).stdout

    relaxed("caller")  # fills the cache
    assert relaxed("caller") == relaxed("itself")
