"""Which columns give the time, and what they and their headings say together."""

import re
from dataclasses import dataclass, replace

import numpy as np

from haarcast.errors import InvalidInputError
from haarcast.ingest import vocabulary
from haarcast.ingest.batch import Stamps
from haarcast.ingest.clocks import read_offset
from haarcast.ingest.columns import named_column, split_names
from haarcast.ingest.day_parts import add_day_parts, find_day_parts, restates_time
from haarcast.ingest.options import OptionNeededError, ReadOptions, listed
from haarcast.ingest.sheet import Column, distinct
from haarcast.ingest.timestamps import common_form, is_timestamp, read_timestamps
from haarcast.ingest.vocabulary import END, START, words
from haarcast.timeline.grid import DAY

_HEADING_OFFSET = re.compile(r"(?:utc|gmt)\s*[-+]\s*\d\d?(?::?\d\d)?", re.IGNORECASE)
_WRITTEN_OFFSET = re.compile(r":\d\d(\.\d+)?\s?(Z|UTC|[-+]\d\d(:?\d\d)?)$")


@dataclass(frozen=True)
class Timing:
    """Each row's time, the columns that gave it, and those that only say it again."""

    stamps: Stamps
    used: list[Column]
    redundant: list[Column]
    date_format: str
    dotted_dates: bool


def _is_time_column(column: Column, anchor: Column) -> bool:
    if 2 * sum(map(is_timestamp, column.glimpse)) > len(column.glimpse):
        return True
    form, heading = common_form(column.glimpse), words(column.name)
    # Many quantities lie in the range of serials, so those count only where dates are serials.
    if form is None or (form == "spreadsheet serials" and common_form(anchor.glimpse) != form):
        return False
    named = bool(heading & vocabulary.TIME) and not heading & {"ahead", *vocabulary.VALUE}
    return column is anchor or (named and len(heading) <= 3)


def read_timing(
    columns: list[Column], anchor: Column, options: ReadOptions, warnings: list[str]
) -> Timing:
    """The times of a table whose `anchor` column is known to hold dates or years."""
    names = split_names(columns, options.time or "")
    named = [named_column(columns, name, "time") for name in names]
    dated = [column for column in columns if _is_time_column(column, anchor)]
    sources = _date_columns(columns, anchor, named, dated)
    others = [column for column in columns if column not in sources and column not in dated]
    date = sources[0] if len(sources) == 1 else _joined(sources)
    parts = [column for column in named if column not in sources]
    blank_dates = not date.cells.all()
    if blank_dates and (parts or find_day_parts(others)):
        date = _filled_down(date)
    stamps, how = read_timestamps(date, options.date_format, warnings)
    if not parts and not (stamps.wall % DAY).any() and _dates_repeat(stamps):
        parts = find_day_parts(others)
    if parts:
        stamps = add_day_parts(stamps, parts, options)
    ends = [c for c in (*dated, *others) if c not in (*sources, *parts) and words(c.name) & END]
    stamps = _apply_headings(stamps, parts[0] if parts else date, date, bool(ends))
    stamps, marks = _apply_marks(stamps, others)
    dotted = bool(re.match(r"\d\d?\.\d\d?\.\d", date.cells[0]))
    restated = [c for c in others if stamps.timed and c not in parts and restates_time(c)]
    return Timing(stamps, [*sources, *parts, *marks], [*dated, *restated], how, dotted)


def _dates_repeat(stamps: Stamps) -> bool:
    """Beside one row a day, an hour column is a fact about the day, such as when it peaked."""
    return len(stamps.wall) <= 2 or len(np.unique(stamps.wall)) < 0.9 * len(stamps.wall)


def _date_columns(
    columns: list[Column], anchor: Column, named: list[Column], dated: list[Column]
) -> list[Column]:
    """The column of dates, or the three that give year, month and day."""
    if chosen := [column for column in named if column in dated]:
        return chosen[:1]
    if anchor not in dated and all(len(cell) == 4 for cell in anchor.sample):
        return named[:3] if len(named) >= 3 else _year_month_day(columns, anchor)
    if named and not find_day_parts(named):
        return named[:1]
    return [_best(dated) if dated else anchor]


def _best(dated: list[Column]) -> Column:
    """Of several columns of times, the one that says when each value applies."""
    dated = [c for c in dated if not words(c.name) & vocabulary.ISSUED] or dated
    if len(dated) > 1:
        counts = [len(set(column.cells.tolist())) for column in dated]
        dated = [c for c, count in zip(dated, counts, strict=True) if 1.5 * count > max(counts)]
    best = [column for column in dated if _rank(column) == max(map(_rank, dated))]
    same = all(np.array_equal(column.cells, best[0].cells) for column in best)
    if not same and not all(_rank(column)[2] for column in best):
        names = [column.name for column in dated]
        raise OptionNeededError(
            f"several columns could be the time: set time to one of {listed(names)}", "time", names
        )
    return best[0]


def _rank(column: Column) -> tuple[bool, bool, bool, bool]:
    """Starts before ends, then times that cannot be doubled by a clock change."""
    heading = words(column.name)
    universal = bool(heading & {"utc", "gmt"})
    exact = universal or bool(_WRITTEN_OFFSET.search(column.sample[0]))
    return not heading & END, exact, universal and exact, bool(heading & START)


def _year_month_day(columns: list[Column], year: Column) -> list[Column]:
    month, day = (
        next((column for column in columns if words(column.name) & names), None)
        for names in (vocabulary.MONTH, vocabulary.DAY)
    )
    if month and day:
        return [year, month, day]
    if year is columns[0] and words(year.name) == {"column"}:
        return columns[:3]
    raise InvalidInputError(
        f"column {year.name!r} gives years, but none gives the day: "
        "Haarcast takes daily or finer data, with a date in each row"
    )


def _joined(parts: list[Column]) -> Column:
    year, month, day = parts
    cells = year.cells + "-" + month.cells + "-" + day.cells
    return replace(year, name=", ".join(part.name for part in parts), cells=cells)


def _filled_down(date: Column) -> Column:
    """A date written once, or in a merged cell, holds for the hours below it."""
    rows = np.maximum.accumulate(np.where(date.cells != "", np.arange(len(date.cells)), 0))
    return replace(date, cells=date.cells[rows])


def _apply_headings(stamps: Stamps, finest: Column, date: Column, has_ends: bool) -> Stamps:
    heading = words(finest.name)
    if heading & START and has_ends:
        stamps = replace(stamps, ranged=True)
    if stamps.timed and heading & END and not heading & START:
        stamps = replace(stamps, ending=True)
    if not stamps.timed:
        return stamps
    title = f"{date.name} {finest.name}"
    fixed = _HEADING_OFFSET.search(title)
    if fixed and (offset := read_offset(fixed[0].replace(" ", ""))) is not None:
        return replace(stamps, offset=np.where(np.isnan(stamps.offset), offset, stamps.offset))
    zones = (zone for word, zone in vocabulary.HEADING_ZONES.items() if word in words(title))
    return replace(stamps, zone=next(zones, None))


def _apply_marks(stamps: Stamps, others: list[Column]) -> tuple[Stamps, list[Column]]:
    """Take in a column of zone abbreviations or offsets, and one that flags a repeated hour."""
    marks = []
    for column in others if stamps.timed else []:
        heading = words(column.name)
        if heading & vocabulary.REPEAT_FLAG and len(set(column.sample)) <= 2:
            flags = np.isin(np.strings.lower(column.cells), list(vocabulary.TRUE))
            stamps = replace(stamps, repeated=flags)
            marks.append(column)
        elif heading & {"zone", "timezone", "tz", "offset"} and np.isnan(stamps.offset).all():
            cells, codes = distinct(column.cells.tolist())
            offsets = [read_offset(cell) for cell in cells]
            if None not in offsets and stamps.zone != "UTC":
                stamps = replace(stamps, offset=np.array(offsets, float)[codes])
                marks.append(column)
    return stamps, marks
