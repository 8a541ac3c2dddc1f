"""Positive definite matrices, which rounding can leave indefinite. The log determinant is then infinite."""

import numpy as np
from scipy.linalg import lapack

from boldflow.core.arrays import Array


def log_determinant(matrix: Array) -> float:
    return _factor(matrix)[1]


def inverse(matrix: Array) -> tuple[Array, float]:
    """With the log determinant."""
    factor, logarithm = _factor(matrix)
    if logarithm == np.inf:
        return np.zeros_like(matrix), logarithm
    root = lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
    return root.T @ root, logarithm


def solve(matrix: Array, added_diagonal: Array, vector: Array) -> Array | None:
    """None if the sum is indefinite."""
    total = matrix.copy()
    total.flat[:: len(total) + 1] += added_diagonal
    _, solution, failed = lapack.dposv(total.T, vector, lower=True, overwrite_a=True)
    return None if failed or not np.isfinite(solution).all() else solution


def solve_by_inverse(matrix: Array, added_diagonal: Array, vector: Array) -> Array | None:
    """As `solve`, but for rounding. It is slower on large matrices."""
    inverted, logarithm = inverse(matrix + np.diag(added_diagonal))
    return inverted @ vector if np.isfinite(logarithm) else None


def _factor(matrix: Array) -> tuple[Array, float]:
    factor, failed = lapack.dpotrf(matrix, lower=True)
    return factor, np.inf if failed else 2 * float(np.log(factor.diagonal()).sum())
