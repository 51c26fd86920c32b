"""Lists: their bounds, their cursors, and how times and moments are written in them."""

import base64
from collections.abc import Callable, Mapping, Sequence, Sized
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from typing import Any, TypeVar

from haarcast.errors import InvalidInputError
from haarcast.service.names import check_name
from haarcast.store import observations
from haarcast.store.database import Connection
from haarcast.store.series import Series
from haarcast.timeline.grid import Grid
from haarcast.timeline.stamps import (
    EARLIEST,
    FIRST_YEAR,
    LAST_YEAR,
    LATEST,
    format_time,
    parse_named_bound,
    read_stamp,
)

Found = TypeVar("Found", bound=Sized)

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


@dataclass(frozen=True)
class Page:
    columns: Sequence[str]
    rows: list[dict[str, Any]]
    next: str | None = None
    extras: Mapping[str, Any] = field(default_factory=dict)
    """What the JSON reply holds beside the rows."""


@dataclass(frozen=True)
class Span:
    """The part of a list that was asked for, as the user wrote it."""

    start: str | None = None
    end: str | None = None
    limit: int = 1000
    cursor: str | None = None

    def bounds(self, grid: Grid) -> tuple[int, int]:
        start = parse_named_bound("from", self.start, grid, end=False)
        end = parse_named_bound("to", self.end, grid, end=True)
        start, end = EARLIEST if start is None else start, LATEST if end is None else end
        if start > end:
            raise InvalidInputError("from is after to: swap or correct them")
        return start, end

    def remaining(self, grid: Grid) -> tuple[int, int]:
        """The bounds, less the times on earlier pages."""
        start, end = self.bounds(grid)
        return max(start, self.resume()[0]), end

    def resume(self) -> tuple[int, str]:
        """The time and the name that the cursor holds."""
        if self.cursor is None:
            return EARLIEST, ""
        try:
            time, name = base64.urlsafe_b64decode(self.cursor + "==").decode().split(" ", 1)
            return min(max(int(time), EARLIEST), LATEST), name and check_name(name, "series")
        except ValueError:
            raise InvalidInputError(
                "cursor is not one that this service gave: pass `next` from the last page unchanged"
            ) from None

    def holds(self, moment: int) -> bool:
        """Whether a moment is within the bounds, for lists of things that are on no grid."""
        first = None if self.start is None else parse_moment("from", self.start, Grid(), end=False)
        last = None if self.end is None else parse_moment("to", self.end, Grid())
        return (first is None or first <= moment) and (last is None or moment <= last)


def cursor_at(time: int = 0, name: str = "") -> str:
    return base64.urlsafe_b64encode(f"{time} {name}".encode()).decode().rstrip("=")


def page_of(
    columns: Mapping[str, Sequence[Any]], times: Sequence[int], limit: int, **extras: Any
) -> Page:
    """The first rows of columns in time order, with a cursor if `times` runs on past them."""
    cut = (column[:limit] for column in columns.values())
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*cut, strict=True)]
    following = cursor_at(int(times[limit])) if len(times) > limit else None
    return Page(list(columns), rows, following, extras)


def read_enough(
    connection: Connection,
    series: Series,
    span: Span,
    read: Callable[[int, int], Found],
    after: int,
) -> Found:
    """Read a little over one page of something that has at most a row for each observation."""
    start, end = span.remaining(series.grid)
    start, versions = max(start, after + 1), span.limit + 1
    while True:
        stop = observations.time_after(connection, series, start, end, versions)
        found = read(start, end if stop is None else stop)
        if stop is None or len(found) > span.limit:
            return found
        versions *= 4


def parse_moment(name: str, text: str, grid: Grid, *, end: bool = True) -> int:
    """Epoch microseconds. A date stands for its end (or start) in the series' zone."""
    try:
        moment, timed = read_stamp(text)
    except InvalidInputError as error:
        raise InvalidInputError(f"{name}: {error}") from None
    if not FIRST_YEAR <= moment.year <= LAST_YEAR:
        return (EARLIEST if moment.year < FIRST_YEAR else LATEST) * 10**6
    if end and not timed:
        moment += timedelta(days=1) - _MICROSECOND
    return (moment.replace(tzinfo=moment.tzinfo or grid.zone) - _EPOCH) // _MICROSECOND


def format_moment(moment: int) -> str:
    return (_EPOCH + moment * _MICROSECOND).isoformat(timespec="microseconds")[:-6] + "Z"


def format_optional(time: int | None, grid: Grid) -> str | None:
    return None if time is None else format_time(time, grid)
