"""Numbered periods: hours 1 to 24, settlement periods 1 to 48, and their long and short days."""

from dataclasses import replace

import numpy as np

from haarcast.core.arrays import Bools, Ints
from haarcast.ingest.batch import Batch, Notes, Stamps
from haarcast.ingest.localise import group_rows, localise, show_wall
from haarcast.ingest.options import OptionNeededError
from haarcast.timeline.grid import DAY, STEPS, Grid

_HOUR = 3600


def find_period_step(periods: Ints, days: Ints, expected: int | None) -> Ints:
    """Each row's period length, from how many periods its day has.

    A day that is not whole takes the length of the one before it, or else `expected`.
    """
    _, codes = np.unique(days, return_inverse=True)
    highest = np.zeros(codes.max() + 1, np.int64)
    np.maximum.at(highest, codes, periods)
    steps = np.zeros(len(highest), np.int64)
    intraday = [step for step in STEPS.values() if step < DAY]
    for step in intraday:
        steps[np.isin(highest * step, (DAY - _HOUR, DAY, DAY + _HOUR))] = step
    # Half a day of half-hours has 24 periods too, so one day alone cannot show a coarser step.
    before, after = np.append(DAY, steps[:-1]), np.append(steps[1:], 0)
    steps[(steps > before) & (before > 0) & (steps > after)] = 0
    known = np.flatnonzero(steps)
    if len(known):
        return steps[known[np.maximum(np.searchsorted(known, codes, side="right") - 1, 0)]]
    if expected is None:
        raise OptionNeededError(
            f"the file numbers periods up to {highest.max()} and holds no whole day, so their "
            "length is unknown: set frequency",
            "frequency",
            [name for name, step in STEPS.items() if step < DAY],
        )
    return np.full(len(periods), expected)


def period_times(
    stamps: Stamps, periods: Ints, steps: Ints, batch: Batch, grid: Grid, notes: Notes
) -> tuple[Ints, Bools, Stamps]:
    """Each period's start, whether the clocks skipped it, and the stamps as clock readings.

    Periods count on from local midnight, unless a clock change shows that they follow the clock.
    """
    days = stamps.wall // DAY
    readings = replace(stamps, wall=stamps.wall + (periods - 1) * steps, period=None)
    if np.isnan(stamps.offset).any():
        distinct, codes = np.unique(days, return_inverse=True)
        bounds = np.array([(grid.day_start(d), grid.day_start(d + 1)) for d in distinct.tolist()])
        starts, lengths = bounds[codes, 0], np.diff(bounds)[codes, 0]
    else:
        starts, lengths = stamps.wall - stamps.offset.astype(np.int64), np.full(len(days), DAY)
    _check_range(periods, periods * steps > np.maximum(lengths, DAY), stamps, batch, grid)
    times = starts + (periods - 1) * steps
    skipped = periods * steps > lengths
    for rows in group_rows(np.flatnonzero(lengths != DAY), days):
        day, step = readings.take(rows), int(steps[rows[0]])
        count = int(lengths[rows[0]]) // step
        marked = day.repeated if step == _HOUR else None
        order = _elapsed_order(periods[rows], marked, batch.leading[rows], count, step)
        if order is not None:
            times[rows], skipped[rows] = starts[rows] + order * step, order < 0
        elif _follows_clock(periods[rows], day, count, step, grid):
            times[rows], skipped[rows] = localise(day, grid.zone, notes)
    return times, skipped, readings


def _check_range(periods: Ints, beyond: Bools, stamps: Stamps, batch: Batch, grid: Grid) -> None:
    if (beyond := beyond & batch.leading).any():
        row = beyond.argmax()
        raise OptionNeededError(
            f"row {batch.numbers[row]}: {show_wall(stamps.wall[row])[:10]} has no period "
            f"{periods[row]} in {grid.timezone}: set timezone to the zone whose clocks went back "
            "that day, or correct the row",
            "timezone",
        )


def _elapsed_order(
    periods: Ints, marked: Bools | None, valued: Bools, count: int, step: int
) -> Ints | None:
    """Each row's place in a clock-change day that is whole; -1 for the blanks left over."""
    keys = 2 * periods + (marked if marked is not None and marked.sum() == 1 else 0)
    labels = np.unique(keys[valued])
    if len(labels) != count:
        return None
    # The repeated hour may be numbered 25 but listed where it happened.
    for direction in (slice(None), slice(None, None, -1)):
        extra = periods[direction] > DAY // step
        in_order = len(periods) == count and (np.diff(periods[direction][~extra]) > 0).all()
        if in_order and 0 < extra.argmax() * step <= 4 * _HOUR:
            return np.arange(count)[direction]
    return np.where(np.isin(keys, labels), np.searchsorted(labels, keys), -1)


def _follows_clock(periods: Ints, day: Stamps, count: int, step: int, grid: Grid) -> bool:
    """Whether a clock-change day leaves out or repeats the numbers of the hour that changed."""
    usual = DAY // step
    if count < usual:
        skipped = localise(day, grid.zone, Notes())[1]
        return bool(periods.max() > count or not skipped.any())
    repeats = len(np.unique(periods)) < len(periods)
    return bool(periods.max() <= usual and (repeats or (step == _HOUR and periods.max() == usual)))
