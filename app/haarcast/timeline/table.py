"""Observations in memory."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Table:
    """Rows of one series, oldest first, each time once. NaN marks a field that a row lacks.

    A time is in seconds since 1970 UTC. A daily time is its date's midnight read as UTC, whatever
    the series' zone; an intraday time is the instant at which its interval starts.
    """

    times: NDArray[np.int64]
    values: NDArray[np.float64]
    inputs: dict[str, NDArray[np.float64]] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.times)

    def between(self, start: int | None, end: int | None) -> "Table":
        """The rows from `start` to `end` inclusive; None leaves that side open."""
        rows = slice(
            None if start is None else np.searchsorted(self.times, start),
            None if end is None else np.searchsorted(self.times, end, side="right"),
        )
        inputs = {name: column[rows] for name, column in self.inputs.items()}
        return Table(self.times[rows], self.values[rows], inputs)
