"""The discrete model's likelihood, frequency by frequency. Compiled, since its matrices are tiny and many."""

import numpy as np
from numba import njit

from boldflow.core.arrays import Array


@njit(cache=True)
def _invert(matrix: Array, inverse: Array) -> float:
    """Gauss–Jordan with pivoting, which spoils `matrix`. Returns the logarithm of the determinant's size."""
    n, log_size = len(matrix), 0.0
    for i in range(n):
        for j in range(n):
            inverse[i, j] = i == j
    for k in range(n):
        best, largest = k, 1e-300
        for i in range(k, n):
            size = matrix[i, k].real ** 2 + matrix[i, k].imag ** 2
            if size > largest:
                best, largest = i, size
        log_size += np.log(largest) / 2
        scale = np.conj(matrix[best, k]) * (1 / largest)
        for j in range(n):
            matrix[best, j], matrix[k, j] = matrix[k, j], matrix[best, j] * scale
            inverse[best, j], inverse[k, j] = inverse[k, j], inverse[best, j] * scale
        for i in range(n):
            if i != k:
                factor = matrix[i, k]
                for j in range(n):
                    matrix[i, j] -= factor * matrix[k, j]
                    inverse[i, j] -= factor * inverse[k, j]
    return log_size


@njit(cache=True, inline="always")
def _products(first: Array, second: Array, result: Array) -> None:
    """Of each row of `first`, conjugated, with each row of `second`."""
    for i in range(len(first)):
        for j in range(len(second)):
            total = 0j
            for k in range(first.shape[1]):
                total += np.conj(first[i, k]) * second[j, k]
            result[i, j] = total


@njit(cache=True)
def transfer_matrices(z: Array, coupling: Array) -> Array:
    """(zI − A)⁻¹ at each z."""
    n = len(coupling)
    result, work = np.empty((len(z), n, n), np.complex128), np.empty((n, n), np.complex128)
    for f in range(len(z)):
        for i in range(n):
            for j in range(n):
                work[i, j] = z[f] * (i == j) - coupling[i, j]
        _invert(work, result[f])
    return result


@njit(cache=True)
def likelihood_terms(
    transfer: Array, gain: Array, factor: Array, variances: Array, residual: Array, u: Array, v: Array
) -> tuple[float, Array, Array, Array, Array]:
    """The cost, half of its gradient and information, and each frequency's precision and weighted residual.

    Parameter k changes the spectrum by a b* + b a*, where a is vector u[k] of the last 2n, and b is vector v[k] of
    the first 3n. The 4n vectors are the columns of these: the states' cross-spectrum as it is seen, the root of the
    spectrum, the identity, and the transfer as it is seen.
    """
    count, n = residual.shape
    cost, gradient, information = 0.0, np.zeros(len(u)), np.zeros((len(u), len(u)))
    precision, weighted = np.empty((count, n, n), np.complex128), np.empty((count, n), np.complex128)
    vectors, pushed = np.zeros((4 * n, n), np.complex128), np.empty((4 * n, n), np.complex128)
    root, work = np.empty((n, n), np.complex128), np.empty((n, n), np.complex128)
    inner, along = np.empty((4 * n, 4 * n), np.complex128), np.empty((4 * n, 1), np.complex128)
    for f in range(count):
        for i in range(n):
            vectors[2 * n + i, i] = 1
            for j in range(n):
                total = 0j
                for k in range(j, n):
                    total += transfer[f, i, k] * factor[k, j]
                root[i, j], vectors[n + j, i] = total, gain[f] * total
                vectors[3 * n + j, i] = gain[f] * transfer[f, i, j]
        _products(root, root, work)
        for i in range(n):
            for j in range(n):
                vectors[i, j] = gain[f] * work[i, j]
                work[i, j] = gain[f] ** 2 * np.conj(work[i, j]) + variances[i] * (i == j)
        cost += _invert(work, precision[f])
        for i in range(n):
            weighted[f, i] = 0
            for j in range(n):
                weighted[f, i] += precision[f, i, j] * residual[f, j]
                work[i, j] = np.conj(precision[f, i, j])
            cost += (np.conj(residual[f, i]) * weighted[f, i]).real
        _products(work, vectors, pushed.T)
        _products(vectors, pushed, inner)
        _products(vectors, weighted[f : f + 1], along)
        for a in range(len(u)):
            gradient[a] += (inner[v[a], u[a]] - along[v[a], 0] * np.conj(along[u[a], 0])).real
            for b in range(a + 1):
                both = inner[v[a], u[b]] * inner[v[b], u[a]] + inner[v[a], v[b]] * inner[u[b], u[a]]
                information[a, b] += both.real
    for a in range(len(u)):
        for b in range(a):
            information[b, a] = information[a, b]
    return cost, gradient, information, precision, weighted
