from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from haarcast.errors import InvalidInputError
from haarcast.timeline.grid import Grid
from haarcast.timeline.stamps import format_time, format_times, parse_bound, parse_time, to_instants

DAILY, HOURLY = Grid("P1D", "Europe/London"), Grid("PT1H", "Europe/London")
ZONES = ["Europe/London", "America/Santiago", "Australia/Lord_Howe", "Asia/Kolkata", "UTC"]


def epoch(text):
    return int(datetime.fromisoformat(text).replace(tzinfo=UTC).timestamp())


@pytest.mark.parametrize(
    ("stamp", "grid", "expected"),
    [
        ("2024-07-01", DAILY, "2024-07-01"),
        ("2024-07-01T00:00:00Z", DAILY, "2024-07-01"),
        ("2024-06-30T23:00:00Z", DAILY, "2024-07-01"),
        (epoch("2024-07-01") * 1000, DAILY, "2024-07-01"),
        ("2024-07-01 13:00", HOURLY, "2024-07-01T12:00"),
        ("2024-07-01T13:00:00+02:00", HOURLY, "2024-07-01T11:00"),
        ("2024-07-01T13:00:00 02:00", HOURLY, "2024-07-01T11:00"),
        ("2024-07-01T13:00", Grid("PT1H", "Asia/Kolkata"), "2024-07-01T07:30"),
    ],
)
def test_parse_time(stamp, grid, expected):
    assert parse_time(stamp, grid) == epoch(expected)


@pytest.mark.parametrize(
    ("stamp", "grid", "cause"),
    [
        ("01/07/2024", DAILY, "not a date"),
        ("2024-02-30", DAILY, "not a date"),
        ("20240701", DAILY, "not a date"),
        ("0001-01-01", DAILY, "outside the years"),
        (10**17, DAILY, "outside the years"),
        ("2024-07-01T13:00", DAILY, "off the"),
        ("2024-07-01", HOURLY, "add the time of day"),
        ("2024-07-01T13:30", HOURLY, "off the"),
        ("2024-03-31T01:00", HOURLY, "does not exist"),
        ("2024-10-27T01:00", HOURLY, "comes twice"),
    ],
)
def test_parse_time_refuses(stamp, grid, cause):
    with pytest.raises(InvalidInputError, match=cause):
        parse_time(stamp, grid)


def test_a_date_as_a_bound_covers_its_whole_local_day():
    start, end = (parse_bound("2024-10-27", HOURLY, end) for end in (False, True))
    assert (start, end + 1) == (epoch("2024-10-26T23:00"), epoch("2024-10-28"))


def test_a_moment_as_a_daily_bound_names_its_local_day():
    assert parse_bound(epoch("2024-06-30T23:30") * 1000, DAILY, True) == epoch("2024-07-01")


def test_bounds_may_lie_outside_the_supported_years():
    assert parse_bound("0001-01-01", HOURLY, False) < 0 < parse_bound("9999-12-31", HOURLY, True)


@given(st.sampled_from(ZONES), st.integers(0, 30_000), st.sampled_from(["P1D", "PT30M"]))
def test_formatted_times_parse_back(zone, day, frequency):
    grid = Grid(frequency, zone)
    times = np.concatenate([grid.day_times(day + 9 * later)[:3] for later in range(40)])
    texts = format_times(times, grid)
    assert texts == [format_time(time, grid) for time in times]
    assert [parse_time(text, grid) for text in texts] == times.tolist()


@pytest.mark.parametrize("name", ZONES[:3])
def test_to_instants_agrees_with_datetime_over_a_year(name):
    zone, walls = ZoneInfo(name), np.arange(epoch("2023-01-01"), epoch("2024-01-01"), 3600)
    clocks = [datetime.fromtimestamp(wall, UTC) for wall in walls.tolist()]
    for fold, instants in enumerate(to_instants(walls, zone)):
        assert instants.tolist() == [c.replace(tzinfo=zone, fold=fold).timestamp() for c in clocks]
