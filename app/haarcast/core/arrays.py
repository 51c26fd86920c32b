"""Array types, and clipping that is quick on short arrays."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Bools: TypeAlias = NDArray[np.bool_]


class Limits:
    """Several times quicker than `np.clip` on one row, since no Python float is converted."""

    def __init__(self, low: float, high: float) -> None:
        self._low, self._high = np.array(float(low)), np.array(float(high))

    def clamp(self, values: Floats) -> Floats:
        clamped: Floats = np.minimum(np.maximum(values, self._low), self._high)
        return clamped
