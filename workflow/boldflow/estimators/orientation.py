"""Same-time asymmetries that tell a source from its target. Series are standardised columns."""

import numpy as np

from boldflow.arrays import Array, regress_out


def standard(values: Array) -> Array:
    centred = values - values.mean(axis=0)
    return centred / np.maximum(centred.std(axis=0), 1e-9)


def covariance_of_mean(terms: Array, window: int) -> Array:
    """Newey–West: the covariance of the columns' means, when volumes within `window` depend on each other."""
    running = np.cumsum(np.pad(terms - terms.mean(axis=0), ((window, window - 1), (0, 0))), axis=0)
    sums = running[window:] - running[:-window]
    return sums.T @ sums / (window * len(terms) * max(len(terms) - window, 1))


def z_of_mean(terms: Array, window: int) -> float:
    return float(terms.mean() / np.sqrt(max(covariance_of_mean(terms[:, None], window)[0, 0], 1e-300)))


def skew_z(values: Array, window: int) -> float:
    """The columns' mean skew, against zero. Squashed first, so that no single volume decides."""
    squashed = standard(np.tanh(standard(values) / 2))
    return z_of_mean((squashed**3 - 3 * squashed).mean(axis=1), window)


def skew_lead(x: Array, y: Array, window: int) -> float:
    """Above 0 if y follows x's peaks more than x follows y's: with positive skew, the mark of x→y.

    After Hyvärinen and Smith (2013). On its own it is no evidence, as it also favours the cleaner of two copies.
    """
    x, y = standard(np.tanh(x / 2)), standard(np.tanh(y / 2))
    r = np.mean(x * y)
    peaks_x, peaks_y = np.maximum(x, 0) ** 2, np.maximum(y, 0) ** 2
    terms = (peaks_x - peaks_x.mean()) * y - (peaks_y - peaks_y.mean()) * x
    # Fitting each series' mean and scale takes up the part of the terms that these columns explain.
    fitted = np.column_stack([x, y, x**2 - y**2])
    return float(np.sign(r)) * z_of_mean(regress_out(terms, fitted), window)


def misfit_as_source(x: Array, y: Array, window: int) -> float:
    """A χ² statistic against the idea that all of x's skew reaches y by a linear path.

    That holds if x drives y, and also if both are copies of one signal, for skew of either sign and under any
    Gaussian noise. Then E[x³], E[x²y] and E[xy²] fall in one ratio c, which noise can move from r towards 1/r.
    """
    r = np.mean(x * y)
    terms = np.column_stack([x**3 - 3 * x, x * x * y - 2 * r * x - y, x * y * y - 2 * r * y - x])
    least = 0.8 * max(abs(r), 0.05)
    ratios = np.copysign(np.geomspace(least, 1 / least, 400), r)
    contrasts = np.eye(2, 3, 1) - ratios[:, None, None] * np.eye(2, 3)
    gaps = contrasts @ terms.mean(axis=0)
    covariance = contrasts @ covariance_of_mean(terms, window) @ contrasts.transpose(0, 2, 1) + 1e-15 * np.eye(2)
    return float((gaps * np.linalg.solve(covariance, gaps[..., None])[..., 0]).sum(axis=1).min())


def spread_with_source(source: Array, target: Array, others: Array) -> float:
    """How the target's residual grows with the source's size: about 0, unless their coupling varies in time."""
    source = standard(regress_out(source, others))
    residual = standard(regress_out(target, np.column_stack([source, others])))
    return float(np.mean(standard(np.log(np.cosh(source))) * standard(np.log(np.cosh(residual)))))


def skew_comes_from_spikes(values: Array) -> bool:
    """Whether volumes at which most regions jump together, as with head motion, carry over half of the skew."""
    centred = values - np.median(values, axis=0)
    spikes = np.median(np.abs(centred) / np.maximum(1.48 * np.median(np.abs(centred), axis=0), 1e-12), axis=1) > 3.5
    if values.shape[1] < 4 or not 0 < spikes.mean() < 0.1:
        return False
    return bool(
        np.abs(np.mean(values**3, axis=0)).sum() > 2 * np.abs(np.mean(standard(values[~spikes]) ** 3, axis=0)).sum()
    )
