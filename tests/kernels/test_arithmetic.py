"""A kernel's rounding does not depend on what was compiled before it."""

import os
import subprocess
import sys

SCRIPT = """
import numba
from irs_link.kernels import jit

def product(a, b):
    return a * b

z = 0.1 + 0.7j  # fused, the imaginary part of z·conj(z) is a rounding error, not 0
numba.njit(fastmath=True, error_model="numpy")(product)(z, z)
jit.vector_kernel(lambda a, b: a * b)(z, z)
assert jit.kernel(product)(z, z.conjugate()).imag == 0
"""


def test_a_strict_kernel_stays_strict_after_a_fast_one(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(SCRIPT)
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run([sys.executable, script], env=env, check=True, timeout=150)
