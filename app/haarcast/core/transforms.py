"""Monotone maps between a series' units and the scale that members work on."""

from dataclasses import dataclass, replace

import numpy as np

from haarcast.core.arrays import Floats
from haarcast.core.records import record
from haarcast.core.robust import deviation, quantise, winsorise
from haarcast.core.spec import TransformKind
from haarcast.errors import InvalidInputError

_MAX_EXPONENT = 100.0


@record("transform")
@dataclass(frozen=True)
class Transform:
    """(bend((value - origin) / unit) - centre) / scale.

    The log carries on as a straight line below `unit`, so a price that has always been positive
    can still go to zero and beyond.
    """

    kind: TransformKind
    origin: float
    unit: float
    centre: float = 0.0
    scale: float = 1.0

    def forward(self, values: Floats) -> Floats:
        return quantise((self._bend(values) - self.centre) / self.scale)

    def inverse(self, standardised: Floats) -> Floats:
        bent = standardised * self.scale + self.centre
        if self.kind == "log":
            bent = np.exp(np.minimum(np.maximum(bent, 0), _MAX_EXPONENT)) + np.minimum(bent, 0)
        elif self.kind == "asinh":
            bent = np.sinh(np.minimum(np.maximum(bent, -_MAX_EXPONENT), _MAX_EXPONENT))
        return bent * self.unit + self.origin

    def _bend(self, values: Floats) -> Floats:
        ratio = (values - self.origin) / self.unit
        if self.kind == "log":
            return np.log(np.maximum(ratio, 1)) + np.minimum(ratio - 1, 0)
        return np.arcsinh(ratio) if self.kind == "asinh" else ratio


def suits_log(values: Floats) -> bool:
    """Whether the values keep well clear of zero, a stray reading or two apart."""
    low, middle = np.quantile(values, [0.005, 0.5])
    return bool(low > 0.1 * middle > 0)


def fit_transform(kind: TransformKind, values: Floats) -> Transform:
    middle = float(np.median(values))
    if kind == "log":
        low = float(np.quantile(values, 0.005))
        if low <= 0:
            raise InvalidInputError(
                "transform 'log' needs positive values: use 'asinh' or 'none' for this series"
            )
        plain = Transform(kind, 0.0, low / 2)
    else:
        plain = Transform(kind, middle, deviation(values) or abs(middle) or 1.0)
    bent = winsorise(plain._bend(values), 6)
    spread = float(np.std(bent))
    return replace(plain, centre=float(np.mean(bent)), scale=spread if spread > 1e-9 else 1.0)
