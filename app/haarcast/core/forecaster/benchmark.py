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
    if not seasonal:
        return np.full(len(times), last_value)
    latest = times + (window.times.item(-1) - times) // _WEEK * _WEEK
    values = _values_at(window, latest)
    if np.count_nonzero(np.isnan(values)):
        earlier = np.nan_to_num(_values_at(window, latest - _WEEK), nan=last_value)
        return np.where(np.isnan(values), earlier, values)
    return values


def _values_at(window: Window, times: Ints) -> Floats:
    rows = window.times.searchsorted(times)
    return np.where(window.times[rows] == times, window.rows[rows, RAW], np.nan)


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
