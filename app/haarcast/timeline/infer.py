"""What a series' own times say about its calendar."""

import numpy as np
from numpy.typing import NDArray

from haarcast.timeline.grid import DAY, Days

# A market may trade on the odd closed day; this share of weekend days still counts as closed.
_STRAY_SHARE = 0.1
_FEWEST_WEEKDAYS = 5


def infer_days(times: NDArray[np.int64]) -> Days:
    """`trading` if these daily times step over weekends, and `all` until they show that."""
    days = np.unique(np.asarray(times, dtype=np.int64) // DAY).astype("datetime64[D]")
    weekdays = int(np.is_busday(days).sum())
    if weekdays < _FEWEST_WEEKDAYS:
        return "all"
    # A long gap says nothing about weekends, so only those inside short steps are counted.
    short = np.diff(days) <= np.timedelta64(4, "D")
    starts, ends = days[:-1][short] + 1, days[1:][short]
    stepped_over = int(np.busday_count(starts, ends, weekmask="Sat Sun").sum())
    observed = len(days) - weekdays
    closed = stepped_over >= 2 and observed <= _STRAY_SHARE * (observed + stepped_over)
    return "trading" if closed else "all"
