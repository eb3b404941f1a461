"""Cholesky algebra on symmetric banded matrices, stored as band[i, d] = matrix[i, i + d].

LAPACK's banded routines cost more in overhead than in arithmetic at these widths, and cannot be called from Numba.
"""

import numpy as np

from betatrace.jit import jit


@jit
def factorise(band: np.ndarray) -> float:
    """Overwrite the matrix with U, where matrix = U'U. Returns the log determinant, or NaN if there is none."""
    size, width = band.shape
    log_determinant = 0.0
    for i in range(size):
        log_determinant += np.log(band[i, 0])
        scale = 1 / np.sqrt(band[i, 0])
        reach = min(width, size - i)
        for d in range(reach):
            band[i, d] *= scale
        for d in range(1, reach):
            for e in range(d, reach):
                band[i + d, e - d] -= band[i, d] * band[i, e]
    return log_determinant


@jit
def solve(factor: np.ndarray, vector: np.ndarray) -> None:
    """Overwrite the vector with the solution."""
    size, width = factor.shape
    for i in range(size):
        vector[i] /= factor[i, 0]
        for d in range(1, min(width, size - i)):
            vector[i + d] -= factor[i, d] * vector[i]
    for i in range(size - 1, -1, -1):
        total = vector[i]
        for d in range(1, min(width, size - i)):
            total -= factor[i, d] * vector[i + d]
        vector[i] = total / factor[i, 0]


@jit
def colour(factor: np.ndarray, mean: np.ndarray, noise: np.ndarray, begin: int, end: int) -> None:
    """Turn some columns of white noise into draws about `mean` whose precision is the factorised matrix."""
    size, width = factor.shape
    for i in range(size - 1, -1, -1):
        for k in range(begin, end):
            total = noise[i, k]
            for d in range(1, min(width, size - i)):
                total -= factor[i, d] * (noise[i + d, k] - mean[i + d])
            noise[i, k] = mean[i] + total / factor[i, 0]


@jit
def inverse_band(factor: np.ndarray) -> np.ndarray:
    """The entries of the inverse that lie in the band (Takahashi's recursion)."""
    size, width = factor.shape
    inverse = np.zeros((size, width))
    for i in range(size - 1, -1, -1):
        reach = min(width, size - i)
        for d in range(reach - 1, -1, -1):
            total = 1 / factor[i, 0] if d == 0 else 0.0
            for e in range(1, reach):
                total -= factor[i, e] * inverse[i + min(d, e), abs(d - e)]
            inverse[i, d] = total / factor[i, 0]
    return inverse
