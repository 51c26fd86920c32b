"""Times that a file writes loosely: days that run past midnight, and seconds off the mark."""

from dataclasses import replace

import numpy as np

from haarcast.core.arrays import Ints
from haarcast.ingest.batch import Notes, Stamps
from haarcast.ingest.localise import show_wall
from haarcast.timeline.grid import DAY, STEPS

_REGULAR_SHARE = 0.85
_FINEST_STEP = min(STEPS.values())
_SLACK_SECONDS = 10


def snap(stamps: Stamps, notes: Notes) -> Stamps:
    """Take away the few seconds by which a logger or a spreadsheet's rounding misses the mark."""
    errors = (stamps.wall + _FINEST_STEP // 2) % _FINEST_STEP - _FINEST_STEP // 2
    if not 0 < np.abs(errors).max() <= _SLACK_SECONDS:
        return stamps
    example = stamps.wall[np.flatnonzero(errors)[0]]
    notes.warnings.append(f"Times such as {show_wall(example)} were rounded to the minute.")
    # 00:59:59 in every row is the last second of an interval.
    return replace(stamps.shifted(-errors), ending=stamps.ending or bool((errors == -1).all()))


def roll_over(stamps: Stamps, notes: Notes) -> Stamps:
    """Give each row its calendar date, where the rows' order shows that it has another.

    Such a file steps back a day at every midnight, and forward again where its day begins.
    """
    if not np.isnan(stamps.offset).all() or (stamps.period is not None and not stamps.period_step):
        return stamps
    wall = stamps.wall
    if stamps.period is not None:
        wall = wall + (stamps.period - 1) * (stamps.period_step or 0)
    walls = wall[np.diff(wall, prepend=-1) != 0]
    if len(walls) < 12:
        return stamps
    step = int(np.median(np.diff(walls)))
    walls, step = (walls, step) if step > 0 else (walls[::-1], -step)
    steps, clocks = np.diff(walls), walls[1:] % DAY
    after_midnight, openings = clocks[steps == step - DAY], clocks[steps == step + DAY]
    if not 0 < step <= 3600 or not len(after_midnight) or after_midnight.min() > step:
        return stamps
    first = int(after_midnight.min())
    opening = int(np.median(openings)) if len(openings) else int(walls[0] % DAY)
    regular = np.diff(walls + _shifts(walls, first, opening)) == step
    if regular.sum() <= (steps == step).sum() or regular.mean() < _REGULAR_SHARE:
        return stamps
    shifts = _shifts(wall, first, opening)
    moved = np.flatnonzero(shifts)[0]
    notes.warnings.append(
        f"The rows of each date run across midnight, so {show_wall(wall[moved])} was read as "
        f"{show_wall(wall[moved] + shifts[moved])}, and others alike: sort the rows by time if "
        "that is wrong."
    )
    # A day from 01:00 to 00:00 is one from 01:00 to 24:00.
    return replace(stamps.shifted(shifts), ending=stamps.ending or (first, opening) == (0, step))


def _shifts(wall: Ints, first: int, opening: int) -> Ints:
    """A day that opens by noon bears the date of its start, and a later one that of its end."""
    clocks = wall % DAY
    shifts: Ints = DAY * ((clocks >= first) & (clocks < opening))
    return shifts - DAY * (opening > DAY // 2)
