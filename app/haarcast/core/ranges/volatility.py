"""How large the next error is likely to be, relative to the deviation that the model gives."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from haarcast.core.arrays import Floats, Ints
from haarcast.core.calendar import Column, is_special
from haarcast.core.panel import Layout
from haarcast.core.records import record

_HALF_LIVES = 5
_LARGEST = 6.0  # No error counts for more than this many usual ones.
_MIX_RATE = 0.05
_CELL_PRIOR, _CELL_MEMORY = 40.0, 300.0
_FLOOR = 1e-3


@record("volatility")
@dataclass(frozen=True)
class Volatility:
    """A learnt mix of fast and slow mean absolute errors, times a factor for the calendar cell.

    A cell is a weekday, or for an intraday series an hour. Special days have cells of their own,
    in the second half of the arrays.
    """

    means: Floats
    rates: Floats
    mix: Floats
    blocks: int
    cells: Floats
    counts: Floats

    @cached_property
    def level(self) -> float:
        return max(float(self.mix @ self.means), _FLOOR)

    def learn(self, ratios: Floats, cells: Ints) -> "Volatility":
        """Take in one block's absolute errors, each divided by the size that was expected."""
        level, size = self.level, len(self.cells)
        ratios = np.minimum(ratios, _LARGEST)
        ratio = sum(ratios.tolist()) / len(ratios)
        # An exponentiated-gradient step on the Laplace likelihood of the errors.
        step = _MIX_RATE * len(ratios) ** 0.4 * (ratio - 1) / level
        mix = self.mix * np.exp(np.minimum(np.maximum(step * (self.means - level), -0.5), 0.5))
        mix = mix * (0.999 / sum(mix.tolist())) + 0.001 / len(mix)
        rates = np.maximum(self.rates, 1 / (self.blocks + 5))
        seen = np.bincount(cells, minlength=size)
        counts = np.minimum(self.counts + seen, _CELL_MEMORY)
        factors = self.cells * (1 + (np.bincount(cells, ratios, size) - seen) / counts)
        factors = np.maximum(factors * (size // 2 / sum(factors[: size // 2].tolist())), 0.05)
        means = self.means + rates * (ratio * level - self.means)
        return Volatility(means, self.rates, mix, self.blocks + 1, factors, counts)


def start_volatility(layout: Layout) -> Volatility:
    per_day = 1 if layout.whole_days else layout.periods
    half_lives = np.geomspace(1.5, 300 if per_day == 1 else 60 * per_day, _HALF_LIVES)
    ordinary = 1 if layout.periods == 1 else 24
    if layout.periods == 1:
        cells = [1.0] * 7 + [1.8 if layout.seasonal else 1.0] * 7
    else:
        cells = [1.0] * ordinary + [1.3] * ordinary
    counts = np.repeat([_CELL_PRIOR / ordinary**0.5, _CELL_PRIOR / 4], len(cells) // 2)
    mix = np.arange(1.0, _HALF_LIVES + 1) ** 0.5
    means = np.full(_HALF_LIVES, 0.8)
    return Volatility(
        means, 1 - 0.5 ** (1 / half_lives), mix / mix.sum(), 0, np.array(cells), counts
    )


def cells_of(calendar: Floats, n: int, periods: int) -> Ints:
    """The cells of the last n rows. A day that follows a special one is as hard to forecast."""
    special = is_special(calendar[-n - 1 :])
    if periods == 1:
        cells = calendar[-n:, Column.WEEKDAY] + 7 * (special[1:] | special[:-1])
    else:
        cells = calendar[-n:, Column.PERIOD] * 24 // periods + 24 * special[1:]
    return cells.astype(np.int64)
