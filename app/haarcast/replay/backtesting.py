"""A backtest: the same steps as live use, with the forecasts kept in memory."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from haarcast.core.arrays import Floats, Ints
from haarcast.replay.frames import frame_at
from haarcast.replay.model import Issue, Model, Others, Supply
from haarcast.replay.stepping import issue, run
from haarcast.timeline.grid import Grid
from haarcast.timeline.table import Table


@dataclass(frozen=True)
class Rows:
    """n forecasts beside their actuals. Bounds are (levels, n)."""

    times: Ints
    origins: Ints
    steps: Ints
    actual: Floats
    value: Floats
    benchmark: Floats
    lower: Floats
    upper: Floats


@dataclass(frozen=True)
class Backtest:
    model: Model
    issues: tuple[Issue, ...]
    grid: Grid
    table: Table

    @property
    def latest(self) -> Issue:
        return self.issues[-1]

    def rows(self, step: int | None = None) -> Rows:
        """Each observed target once: its last forecast, or its last from `step` steps before."""
        every = self._every_row
        wanted = np.isfinite(every.actual) & (True if step is None else every.steps == step)
        backwards = np.flatnonzero(wanted)[::-1]
        rows = backwards[np.unique(every.times[backwards], return_index=True)[1]]
        return Rows(**{name: column[..., rows] for name, column in vars(every).items()})

    @cached_property
    def _every_row(self) -> Rows:
        joined = {
            name: np.concatenate([getattr(item, name) for item in self.issues], axis=-1)
            for name in ("times", "steps", "value", "benchmark", "lower", "upper")
        }
        origins = np.concatenate([np.full(len(item.times), item.origin) for item in self.issues])
        actual = frame_at(self.grid, self.table, joined["times"], ()).values
        return Rows(origins=origins, actual=actual, **joined)


def backtest(
    model: Model, grid: Grid, table: Table, others: Others = (), supply: Supply | None = None
) -> Backtest:
    """Replay every row after the model's position."""
    issues = [issue(model, grid, table, supply)]
    for step in run(model, grid, table, others, supply):
        model = step.model
        issues += step.issues
    return Backtest(model, tuple(issues), grid, table)
