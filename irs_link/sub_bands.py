"""A basis of smooth responses over a wide band, held by sub-band so that it is quick to apply."""

import numpy as np

from irs_link.kernels.arrays import Real

_SUB_BAND = 128  # subcarriers, at least
_FEWEST_SUB_BANDS = 8  # fewer save nothing
_NEGLIGIBLE = 1e-14  # of a response of norm 1


class SubBandBasis:
    """A real matrix B, (subcarrier, D), whose columns have short delays and norms of at most 1.

    Over a sub-band s, they span only L ≪ D dimensions: B_s = local_s·to_local_s, to within
    rounding. A product with B then takes about L, not D, multiplications for each subcarrier.
    The band is padded with zeros to `rows`, a whole number of sub-bands.
    """

    def __init__(self, responses: Real) -> None:
        subcarriers, self.size = responses.shape
        count = subcarriers // _SUB_BAND
        self._to_local: Real | None = None  # (sub-band × L, D)
        if count < _FEWEST_SUB_BANDS:
            self.rows, self._local = subcarriers, np.ascontiguousarray(responses)
            return
        self.rows = subcarriers + -subcarriers % count
        padded = np.pad(responses, ((0, self.rows - subcarriers), (0, 0)))
        bands = padded.reshape(count, self.rows // count, self.size)
        vectors, sizes, _ = np.linalg.svd(bands, full_matrices=False)
        self._local = np.ascontiguousarray(vectors[..., sizes.max(axis=0) > _NEGLIGIBLE])
        self._to_local = np.vstack(list(self._local.swapaxes(1, 2) @ bands))

    def spread(self, coefficients: Real, responses: Real) -> None:
        """B·`coefficients`, from (..., D, column) into the contiguous (..., `rows`, column)."""
        if self._to_local is not None:
            *blocks, _, columns = responses.shape
            count, width, dimensions = self._local.shape
            local = self._to_local @ coefficients
            coefficients = local.reshape(*blocks, count, dimensions, columns)
            responses = responses.reshape(*blocks, count, width, columns)
        np.matmul(self._local, coefficients, responses)

    def project(self, responses: Real, coefficients: Real) -> None:
        """Bᵀ·`responses`, from (`rows`, column) into (D, column)."""
        if self._to_local is None:
            np.matmul(self._local.T, responses, coefficients)
            return
        columns = responses.shape[1]
        local = self._local.swapaxes(1, 2) @ responses.reshape(len(self._local), -1, columns)
        np.matmul(self._to_local.T, local.reshape(-1, columns), coefficients)
