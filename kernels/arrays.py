"""Names for the array types that kernels and their callers share."""

import numpy as np
from numpy.typing import NDArray

Complex = NDArray[np.complex128]
Real = NDArray[np.float64]
Indices = NDArray[np.int64]
Bits = NDArray[np.uint8]
Shorts = NDArray[np.int16]
Singles = NDArray[np.float32]
