"""Columns that say when in the day a row is: a clock time, an hour or a settlement period."""

import re
from dataclasses import replace

import numpy as np

from haarcast.core.arrays import Bools, Ints
from haarcast.errors import InvalidInputError
from haarcast.ingest import vocabulary
from haarcast.ingest.batch import Stamps
from haarcast.ingest.clocks import add_clocks, read_clock, span_starts
from haarcast.ingest.options import OptionNeededError, ReadOptions
from haarcast.ingest.sheet import Column, distinct
from haarcast.ingest.vocabulary import END, HOUR, MINUTE, PERIOD, START, words
from haarcast.timeline.grid import DAY

_COUNT = re.compile(r"(?:he|h|sp|hour)?\s*(\d{1,3})(?:\.0+)?\s*([abx*]?)", re.IGNORECASE | re.ASCII)
_SPACED_RANGE = re.compile(r"\s(?:[-\u2013]|to|bis)\s")
# A workbook stores a time of 24:00 as the first day of its calendar.
_WORKBOOK_MIDNIGHT = re.compile(r"(1899-12-31|1900-01-01)( 00:00:00)?")
_HOUR = 3600
_PERIODS_IN_A_DAY = (24, 25, 48, 50, 96, 100, 288)


def _is_military(cells: list[str]) -> bool:
    """Whether these are times such as 0030 and 1300, as against numbers of periods."""
    if not all(cell.isascii() and cell.isdigit() and len(cell) <= 4 for cell in cells):
        return False
    return max(map(int, cells)) > 100 and all(int(c) % 5 == 0 and int(c) % 100 < 60 for c in cells)


def _is_clock(column: Column) -> bool:
    sample = column.sample
    if not sample:
        return False
    if span_starts(sample):
        return True
    pointed = bool(words(column.name) & (HOUR | {"time", "uhrzeit", "zeit", "tid"}))
    if pointed and _is_military(sample):
        return True
    form = re.compile(r"\d\d?[AB]?[:h]\d\d|\d\d? ?[AaPp][Mm]" + (r"|\d\d\.\d\d$" * pointed))
    clocks = [cell for cell in sample if form.match(cell) and read_clock(_clock_text(cell))]
    return len(clocks) > 0.8 * len(sample)


def _is_count(column: Column) -> bool:
    counts = sum(bool(_COUNT.fullmatch(cell)) for cell in column.sample)
    return counts > 0.8 * len(column.sample)


def _numbers_whole_days(column: Column) -> bool:
    """Whether a column, whatever its heading, holds just the numbers of one day's periods."""
    cells = set(column.cells.tolist())
    whole = len(cells) in _PERIODS_IN_A_DAY and not words(column.name) & set(vocabulary.VALUE)
    return whole and cells == {str(number + 1) for number in range(len(cells))}


def restates_time(column: Column) -> bool:
    """Whether a column numbers hours or periods, and so is no input beside a full timestamp."""
    heading = words(column.name)
    named = len(heading) <= 2 and bool(heading & (HOUR | PERIOD))
    return named and not heading & set(vocabulary.VALUE) and _is_count(column)


def find_day_parts(columns: list[Column]) -> list[Column]:
    """The clock column, or else the hour or period column with any that divides it further."""
    if clocks := [column for column in columns if _is_clock(column)]:
        return [min(clocks, key=lambda c: (bool(words(c.name) & END), not words(c.name) & START))]
    counts = [column for column in columns if _is_count(column)]

    def headed(names: frozenset[str]) -> list[Column]:
        found = [column for column in counts if words(column.name) & names]
        return sorted(found, key=lambda column: len(words(column.name)))[:1]

    hours = headed(HOUR)
    finer = [column for column in headed(MINUTE) + headed(PERIOD) if column not in hours][:1]
    if hours and finer and words(finer[0].name) & PERIOD and _counts(finer[0])[0].max() > 12:
        return finer
    if hours:
        return hours + finer
    if named := headed(PERIOD) or headed(vocabulary.TIME - vocabulary.DAY):
        return named
    unnamed = [c for c in columns[:-1][:1] if c in counts and words(c.name) == {"column"}]
    return unnamed or [column for column in counts if _numbers_whole_days(column)][:1]


def add_day_parts(stamps: Stamps, parts: list[Column], options: ReadOptions) -> Stamps:
    """Complete the dates in `stamps` from the columns that `find_day_parts` gives."""
    days = stamps.wall // DAY
    main = parts[0]
    if not _is_count(main) or _is_military(main.sample):
        return _add_clock_column(days, main)
    counts, repeated = _counts(main)
    heading = words(main.name)
    hourly = (bool(heading & HOUR) and counts.max() <= 25) or len(parts) > 1
    hourly = hourly and not heading & {"half", "quarter"}
    # A numbered period is an interval already, so only a clock reading can be an end stamp.
    base = Stamps(days * DAY, np.full(len(days), np.nan), timed=True, repeated=repeated)
    if not hourly:
        # Settlement periods are half-hours, unless several days show that they are not.
        possible = counts.max() <= 50 and (counts.max() > 25 or days.min() == days.max())
        step = 1800 if heading & {"settlement", "sp", "half"} and possible else None
        return replace(base, period=counts + (counts.min() == 0), period_step=step)
    from_one = _counts_from_one(main, counts, options)
    within, per_hour = _within_hour(parts[1]) if len(parts) > 1 else (np.zeros_like(counts), 1)
    if from_one:
        periods = (counts - 1) * per_hour + within + 1
        return replace(base, period=periods, period_step=_HOUR // per_hour)
    return replace(base, wall=base.wall + counts * _HOUR + within * (_HOUR // per_hour))


def _clock_text(cell: str) -> str:
    return "24:00" if _WORKBOOK_MIDNIGHT.fullmatch(cell) else _SPACED_RANGE.split(cell)[0].strip()


def _add_clock_column(days: Ints, column: Column) -> Stamps:
    cells, codes = distinct(column.cells.tolist())
    if _is_military(cells):
        cells = [cell.zfill(4) for cell in cells]
    starts = span_starts(cells)
    ranged = bool(starts or _SPACED_RANGE.search(cells[0]))
    texts = starts or [_clock_text(cell) or "?" for cell in cells]
    stamps = add_clocks(days, texts, codes, lambda index: column.cite(np.argmax(codes == index)))
    return replace(stamps, ranged=ranged)


def _counts(column: Column) -> tuple[Ints, Bools]:
    """Each row's number, and whether it is marked as a repeat, as in 02X or 3B."""
    cells, codes = distinct(column.cells.tolist())
    counts, marks = [], []
    for index, cell in enumerate(cells):
        match = _COUNT.fullmatch(cell)
        if match is None:
            raise InvalidInputError(
                f"{column.cite(np.argmax(codes == index))} is not the number of an hour or a "
                "period: correct it"
            )
        counts.append(int(match[1]))
        marks.append(match[2].lower())
    # 3A is the first of two where there is a 3B, and otherwise follows a plain 3.
    repeats = ~np.isin(marks, ["", "a"] if "b" in marks else [""])
    return np.array(counts)[codes], repeats[codes]


def _counts_from_one(column: Column, hours: Ints, options: ReadOptions) -> bool:
    """Whether hour 1 is the first of the day, as against the one that starts at 01:00."""
    heading = words(column.name)
    if hours.min() == 0:
        if hours.max() > 23:
            raise InvalidInputError(
                f"{column.cite(hours.argmax())} does not fit a column that also has hour 0: "
                "number hours from 0 to 23 or from 1 to 24"
            )
        return False
    if hours.max() >= 24 or options.stamped:
        return bool(hours.max() >= 24 or options.stamped == "end")
    if heading & (END | START):
        return bool(heading & END)
    if len(np.unique(hours)) == 23:  # the whole of a day on which the clocks went forward
        return True
    raise OptionNeededError(
        f"column {column.name!r} has neither hour 0 nor hour 24, so hour 1 could start or end at "
        "01:00: set stamped to start or end",
        "stamped",
        ["start", "end"],
    )


def _within_hour(column: Column) -> tuple[Ints, int]:
    """Each row's place in its hour, from 0, and the number of places in an hour."""
    counts = _counts(column)[0]
    if words(column.name) & MINUTE:
        per_hour = 60 // int(np.gcd.reduce([*np.unique(counts), 60]))
        places = counts * per_hour // 60
    else:
        places = counts - (counts.min() > 0)
        per_hour = next((count for count in (1, 2, 4) if places.max() < count), 12)
    if places.max() >= per_hour:
        raise InvalidInputError(
            f"{column.cite(places.argmax())} is past the hour's end: correct it"
        )
    return places, per_hour
