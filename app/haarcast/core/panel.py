"""The data as members see it: on the model's scale, evenly stepped, and with no holes."""

from dataclasses import dataclass

from haarcast.core.arrays import Bools, Floats
from haarcast.core.records import record


@record("layout")
@dataclass(frozen=True)
class Layout:
    """What the rows of a model's panels mean."""

    periods: int
    """Rows in an ordinary day: 1 for a daily series."""
    week: int
    """Rows in an ordinary week."""
    whole_days: bool
    """Whether a block, the rows taken in one update, is an intraday day and not one row."""
    horizon: int
    """Blocks forecast from each origin."""
    inputs: tuple[str, ...]
    ahead: tuple[bool, ...]
    """For each input, whether its value at the target time may be used."""
    seasonal: bool = False
    """Whether the training data has a daily or weekly pattern."""
    drivers: tuple[str, ...] = ()
    driver_inputs: tuple[int, ...] = ()
    """For each driver, the input it is made from."""


@dataclass(frozen=True)
class Panel:
    """n consecutive rows. Gaps and wild values hold estimates; rows yet to come hold NaN values."""

    values: Floats
    """(n,) transformed and standardised."""
    observed: Bools
    """(n,) false where the value is an estimate, which nothing should learn from."""
    drivers: Floats
    """(n, m) the k standardised inputs, then terms made from them, such as heating degrees.

    In rows yet to come, an input that is not known ahead holds an extrapolation of its past.
    """
    calendar: Floats
    """(n, len(Column))."""

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, rows: slice) -> "Panel":
        return Panel(
            self.values[rows], self.observed[rows], self.drivers[rows], self.calendar[rows]
        )


@dataclass(frozen=True)
class Training:
    """What a member is fitted to."""

    panel: Panel
    layout: Layout
    seed: int
    others: tuple[Panel, ...] = ()
    """Further series to learn from. No lag may reach from one panel into another."""
    scale: float = 1.0
    """The transformed value (the log, say) that one standardised unit stands for."""
