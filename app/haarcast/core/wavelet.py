"""The redundant Haar wavelet transform, which at each time uses only that time and earlier."""

import numpy as np

from haarcast.core.arrays import Floats


def component_names(levels: int) -> tuple[str, ...]:
    return (*(f"D{level}" for level in range(1, levels + 1)), f"A{levels}")


def decompose(series: Floats, levels: int) -> Floats:
    """The (levels + 1, n) components D1 .. Dn, An, which sum to the series.

    A[i+1][t] = (A[i][t] + A[i][t - 2^i]) / 2 and D[i+1] = A[i] - A[i+1], with A[0] the series.
    A component is NaN until it has enough past: the first 2^i - 1 points at level i.
    """
    components = np.empty((levels + 1, len(series)))
    smooth = series
    for level in range(levels):
        earlier = np.concatenate((np.full(2**level, np.nan), smooth))[: len(series)]
        smoother = (smooth + earlier) / 2
        components[level] = smooth - smoother
        smooth = smoother
    components[levels] = smooth
    return components


def kernels(levels: int) -> Floats:
    """The (levels + 1, 2^levels) weights that each component puts on lags 0, 1, 2 and so on."""
    width = 2**levels
    impulse = np.zeros(2 * width - 1)
    impulse[width - 1] = 1
    return decompose(impulse, levels)[:, width - 1 :]
