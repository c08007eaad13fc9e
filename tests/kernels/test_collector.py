"""The garbage collector rests while our kernels compile, and is then left as it was found."""

import gc

import numba
import pytest
from numba.extending import overload

from irs_link.kernels import jit

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")


@pytest.mark.parametrize("enabled", [True, False])
@pytest.mark.parametrize("decorator", [jit.kernel, numba.njit])
def test_only_our_kernels_pause_it_and_a_failure_too_restores_it(enabled, decorator):
    seen = []

    def probe():
        """Numba asks for its code in the middle of compiling."""

    overload(probe)(lambda: seen.append(gc.isenabled()))  # and gets none

    def _caller():
        probe()

    (gc.enable if enabled else gc.disable)()
    try:
        with pytest.raises(numba.TypingError):
            decorator(_caller)()
        assert gc.isenabled() == enabled
    finally:
        gc.enable()
    assert set(seen) == {enabled and decorator is numba.njit}
