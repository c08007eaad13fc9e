import gc
import os

# An index out of bounds is silent in a kernel unless Numba is told to check.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from clusters import cluster  # noqa: F401  (a fixture, which starts only if a test asks for it)
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Else Python searches all the libraries and tests for garbage, over and over."""
    gc.freeze()
    gc.set_threshold(20_000)
