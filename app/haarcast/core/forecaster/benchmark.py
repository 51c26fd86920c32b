"""The forecast that any model must beat, and a running record of whether it does."""

from dataclasses import dataclass

import numpy as np

from haarcast.core.arrays import Floats, Ints
from haarcast.core.records import record
from haarcast.core.window import RAW, Window

_WEEK = 7 * 86_400
_MEMORY_DAYS = 40


def benchmark(window: Window, last_value: float, times: Ints, seasonal: bool) -> Floats:
    """Last week's value (or the week's before) for a seasonal series; otherwise the last value."""
    values = np.full(len(times), last_value)
    if not seasonal:
        return values
    latest = times + (window.times[-1] - times) // _WEEK * _WEEK
    for wanted in (latest - _WEEK, latest):
        rows = np.searchsorted(window.times, wanted)
        found = window.rows[rows, RAW]
        np.copyto(values, found, where=(window.times[rows] == wanted) & np.isfinite(found))
    return values


@record("contest")
@dataclass(frozen=True)
class Contest:
    """Fading means of the benchmark's absolute error, our excess over it, and that squared."""

    benchmark: float = 0.0
    excess: float = 0.0
    square: float = 0.0

    @property
    def losing(self) -> bool:
        """Whether the model's recent errors are larger by a real and significant margin."""
        standard_error = (self.square / (2 * _MEMORY_DAYS)) ** 0.5
        return bool(self.excess > max(0.05 * self.benchmark, 2.5 * standard_error))

    def add(self, ours: float, theirs: float, days: float) -> "Contest":
        rate, excess = days / _MEMORY_DAYS, ours - theirs
        return Contest(
            self.benchmark + rate * (theirs - self.benchmark),
            self.excess + rate * (excess - self.excess),
            self.square + rate * (excess * excess - self.square),
        )
