"""Rows on their way from a file or a push to a series."""

from collections import defaultdict
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from haarcast.core.arrays import Bools, Floats, Ints


def ordered(times: Ints) -> Ints:
    """The distinct times in order. Asking for counts makes NumPy sort, far quicker than hashing."""
    return np.unique(times, return_counts=True)[0]


@dataclass(frozen=True)
class Stamps:
    """Times as written, one a row, before any zone is applied."""

    wall: Ints  # the clock reading, counted as if it were UTC
    offset: Floats  # seconds ahead of UTC; NaN where the row does not say
    timed: bool  # whether times of day are given at all
    ranged: bool = False  # whether each interval's end is written too
    period: Ints | None = None  # the interval's number within the day that `wall` names
    period_step: int | None = None  # a period's length, if the columns tell
    hourly: bool = False  # whether the periods were written as hours, or parts of hours
    repeated: Bools | None = None  # marked as the second pass through a doubled hour
    ending: bool = False  # the file shows that its times name the ends of intervals
    zone: str | None = None  # the zone that the heading names

    def shifted(self, seconds: Ints) -> Self:
        return replace(self, wall=self.wall + seconds)

    def take(self, rows: Ints | Bools) -> Self:
        parts: dict[str, Any] = {part.name: getattr(self, part.name) for part in fields(self)}
        parts |= {name: part[rows] for name, part in parts.items() if isinstance(part, np.ndarray)}
        return replace(self, **parts)


@dataclass(frozen=True)
class Batch:
    """One series' rows, in any order. `numbers` are the row numbers that a user would look for."""

    numbers: Ints
    values: Floats
    inputs: dict[str, Floats]

    def take(self, rows: Ints | Bools) -> "Batch":
        inputs = {name: column[rows] for name, column in self.inputs.items()}
        return Batch(self.numbers[rows], self.values[rows], inputs)

    @cached_property
    def filled(self) -> Bools:
        """Rows that carry a value or an input."""
        filled: Bools = ~np.isnan(self.values)
        for column in self.inputs.values():
            filled |= ~np.isnan(column)
        return filled

    @cached_property
    def leading(self) -> Bools:
        """The rows that set the resolution: those with values, or else those with inputs."""
        valued: Bools = ~np.isnan(self.values)
        return valued if valued.any() else self.filled


@dataclass
class Notes:
    """What was left out or assumed along the way."""

    warnings: list[str] = field(default_factory=list)
    skipped: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))
    incomplete: list[str] = field(default_factory=list)

    def skip(self, reason: str, numbers: Ints) -> None:
        if len(numbers):
            self.skipped[reason].extend(numbers.tolist())
