"""Observations pushed as JSON."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from haarcast.errors import InvalidInputError
from haarcast.ingest.batch import Batch, Notes
from haarcast.ingest.duplicates import merge_duplicates
from haarcast.ingest.options import ReadOptions
from haarcast.ingest.report import Parsed
from haarcast.timeline.grid import STEPS, Grid
from haarcast.timeline.stamps import parse_time
from haarcast.timeline.table import Table


@dataclass(frozen=True)
class Row:
    """An observation. `time` is a date, a timestamp or epoch milliseconds."""

    time: str | int
    value: float | None = None
    inputs: Mapping[str, float | None] = field(default_factory=dict)


def read_rows(rows: Sequence[Row], options: ReadOptions, grid: Grid | None) -> Parsed:
    """Pushed rows as a table on the stored `grid`, or on an inferred one for a new series."""
    for frequency in [grid.frequency] if grid else STEPS:
        target = grid or Grid(frequency, options.timezone or "UTC")
        try:
            times = np.array([parse_time(row.time, target) for row in rows])
            break
        except InvalidInputError:
            if grid or frequency == "PT5M":
                raise
    names = dict.fromkeys(name for row in rows for name in row.inputs)
    inputs = {name: np.array([row.inputs.get(name) for row in rows], float) for name in names}
    batch = Batch(np.arange(len(rows)) + 1, np.array([row.value for row in rows], float), inputs)
    firsts, batch = merge_duplicates(times, batch, options.duplicates, target, Notes())
    return Parsed(
        Table(times[firsts], batch.values, batch.inputs), target.frequency, target.timezone
    )
