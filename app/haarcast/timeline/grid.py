"""The times at which a series can have a value."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cache, lru_cache
from typing import Literal
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
from numpy.typing import NDArray

from haarcast.errors import InvalidInputError
from haarcast.timeline.holidays import check_calendar, holiday_name

Frequency = Literal["P1D", "PT1H", "PT30M", "PT15M", "PT5M"]
Days = Literal["all", "trading"]

DAY = 86_400
STEPS: dict[Frequency, int] = {"P1D": DAY, "PT1H": 3600, "PT30M": 1800, "PT15M": 900, "PT5M": 300}
EPOCH = date(1970, 1, 1)


@cache
def _zone_names() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones() - {"localtime"}}


def find_zone(name: str) -> ZoneInfo:
    """The time zone of an IANA name, in any letter case."""
    if name.lower() not in _zone_names():
        raise InvalidInputError(
            f"timezone {name!r} is not known: use an IANA name such as Europe/London or UTC"
        )
    return ZoneInfo(_zone_names()[name.lower()])


def to_date(day: int) -> date:
    return EPOCH + timedelta(days=day)


@lru_cache(maxsize=65_536)
def _midnight(zone: ZoneInfo, day: int) -> int:
    when = to_date(day)
    return int(datetime(when.year, when.month, when.day, tzinfo=zone).timestamp())


@dataclass(frozen=True)
class Grid:
    """A series' frequency and calendar. Times are as in `Table`; a day counts from 1970-01-01."""

    frequency: Frequency = "P1D"
    timezone: str = "UTC"
    calendar: str | None = None
    days: Days = "all"
    delivery: tuple[date, date] | None = None

    def __post_init__(self) -> None:
        find_zone(self.timezone)
        if self.calendar is not None:
            check_calendar(self.calendar)
        if self.delivery and self.delivery[1] < self.delivery[0]:
            raise InvalidInputError("delivery.end is before delivery.start: swap or correct them")

    @property
    def step(self) -> int:
        return STEPS[self.frequency]

    @property
    def daily(self) -> bool:
        return self.frequency == "P1D"

    @property
    def periods(self) -> int:
        """Steps in a day without a clock change."""
        return DAY // self.step

    @property
    def zone(self) -> ZoneInfo:
        return find_zone(self.timezone)

    def day_of(self, time: int) -> int:
        """The local day on which a time falls."""
        if self.daily:
            return time // DAY
        return (datetime.fromtimestamp(time, self.zone).date() - EPOCH).days

    def day_start(self, day: int) -> int:
        return day * DAY if self.daily else _midnight(self.zone, day)

    def day_times(self, day: int) -> NDArray[np.int64]:
        """Every time of a local day: fewer or more than `periods` when the clocks change."""
        return np.arange(self.day_start(day), self.day_start(day + 1), self.step, dtype=np.int64)

    def is_open(self, day: int) -> bool:
        """Whether a value is expected on a day."""
        if self.days == "all":
            return True
        when = to_date(day)
        return when.weekday() < 5 and not holiday_name(self.calendar, when)

    def next_day(self, day: int) -> int:
        """The first open day after this one."""
        day += 1
        while not self.is_open(day):
            day += 1
        return day
