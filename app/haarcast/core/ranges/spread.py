"""Quantiles of standardised errors at each lead, tracked so that ranges cover what they claim."""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from haarcast.core.arrays import Floats, Ints
from haarcast.core.records import record

LEVELS = (50, 80, 90, 95, 99)

_MISSES = 1 - np.array(LEVELS) / 100
_SIDES = np.array([-1.0, 1.0])[:, None]
# Ranges start as those of Student's t with 5 degrees of freedom, scaled to a mean size of 1.
_START = stdtrit(5, 1 - _MISSES / 2) / 0.949
# One over the rate at which that distribution's misses change with the log of a range's width.
_GAINS = np.array([2.5, 2.7, 4.0, 6.0, 20.0])
_PRIOR = 0.25  # The starting shape counts for this share of the memory.
_SKEW = 0.5


@record("spread")
@dataclass(frozen=True)
class Spread:
    scale: Floats
    """(leads,) the mean absolute error."""
    quantiles: Floats
    """(leads, 2, levels) the distance to the lower and upper bounds, in units of the scale."""
    counts: Floats

    def widths(self, leads: Ints) -> Floats:
        """(n, 2, levels), each level wider than the last."""
        return self.scale[leads, None, None] * self.quantiles[leads]

    def learn(self, errors: Floats, leads: Ints, memory: int) -> "Spread":
        """Take in errors at leads in rising order. Each lead's errors count as one observation.

        A miss widens a range and a hit narrows it, by amounts that balance at the level's rate.
        """
        misses = (errors[:, None, None] * _SIDES > self.widths(leads)).astype(np.float64)
        sizes = np.minimum(np.abs(errors), 6 * self.scale[leads])
        if len(leads) > leads[-1] - leads[0] + 1:
            leads, starts, rows = np.unique(leads, return_index=True, return_counts=True)
            misses = np.add.reduceat(misses, starts) / rows[:, None, None]
            sizes = np.add.reduceat(sizes, starts) / rows
        scale, quantiles, counts = self.scale.copy(), self.quantiles.copy(), self.counts.copy()
        counts[leads] += 1
        seen = counts[leads]
        scale[leads] += (sizes - scale[leads]) / np.minimum(seen + 8, 2 * memory)
        other = misses[:, ::-1]
        excess = misses + other - _MISSES + _SKEW * (misses - other)
        rate = _GAINS / np.minimum(seen + _PRIOR * memory, memory)[:, None, None]
        moved = np.minimum(
            np.maximum(quantiles[leads] * np.exp(rate * excess), _START / 8), _START * 8
        )
        quantiles[leads] = np.maximum.accumulate(moved / _START**0.1, axis=2) * _START**0.1
        return Spread(np.maximum(scale, 0.05), quantiles, counts)


def start_spread(leads: int, scale: float) -> Spread:
    return Spread(np.full(leads, scale), np.tile(_START, (leads, 2, 1)), np.zeros(leads))
