"""Stacks of complex matrices, one for each frequency."""

import numpy as np

from boldflow.core.arrays import Array


def adjoint(matrices: Array) -> Array:
    return matrices.conj().swapaxes(-1, -2)


def summed_products(first: Array, second: Array) -> Array:
    """The real part of each entry of one times each entry of the other, summed over frequencies."""
    a, b = (np.concatenate([m.real, sign * m.imag]).reshape(2 * len(m), -1) for m, sign in ((first, 1), (second, -1)))
    return (a.T @ b).reshape(*first.shape[1:], *second.shape[1:])
