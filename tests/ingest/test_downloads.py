"""Forms that publishers use beyond a plain table. Each must give the right value at each time."""

from datetime import date, timedelta

import pytest

from haarcast.errors import InvalidInputError
from haarcast.ingest import ReadOptions, read_file
from tests.support.files import (
    as_dict,
    clock_end,
    counted,
    intervals,
    later,
    observations,
    period,
    read,
    refusal,
    utc,
    workbook,
)

BERLIN = "Europe/Berlin"
SPRING, SUMMER, AUTUMN = "2021-03-27", "2021-06-12", "2021-10-30"
ALL_YEAR = (SPRING, SUMMER, AUTUMN)
HOURS = intervals(BERLIN, SUMMER, 3)


def rows(write, moments=HOURS):
    return [write(moment, index + 0.5) for index, moment in enumerate(moments)]


def valued(content, **options):
    return observations(content, timezone=BERLIN, **options)


# name: minutes, heading, a row from the interval's start and its value
LOOSE_TIMES = {
    "gas day": (60, "Gas Day,Hour,Flow", lambda t, v: f"{t - timedelta(hours=6):%F},{t:%H:%M},{v}"),
    "gas day by hour ending": (
        60, "Gas Day,Hour,Flow", lambda t, v: f"{t - timedelta(hours=6):%F},{t.hour + 1},{v}"
    ),
    "gas day through 24:00": (
        60, "Gas Day,Hour Ending,Flow",
        lambda t, v: f"{t - timedelta(hours=6):%F},{t.hour + 1:02}:00,{v}",
    ),
    "day from 23:00": (
        60, "Date,Hours,Price", lambda t, v: f"{later(t):%F},{t:%H} - {clock_end(t):%H},{v}"
    ),
    "midnight last": (30, "Date,Time,Flow", lambda t, v: f"{t:%F},{clock_end(t, 30):%H:%M},{v}"),
    "midnight last in one column": (60, "Time,Flow", lambda t, v: f"{t:%F} {clock_end(t):%T},{v}"),
    "last second": (60, "time,price", lambda t, v: f"{t:%F %H}:59:59,{v}"),
    "a logger's seconds": (5, "time,load", lambda t, v: f"{t:%F %H:%M}:0{t.minute % 4},{v}"),
}  # fmt: skip


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize("form", LOOSE_TIMES)
def test_loose_times_are_put_right_with_a_warning(form, newest_first):
    minutes, heading, write = LOOSE_TIMES[form]
    moments = intervals(BERLIN, SUMMER, 3, minutes)
    reading = read([heading, *rows(write, moments)[:: -1 if newest_first else 1]], timezone=BERLIN)
    assert as_dict(reading.series[None]) == counted(moments)
    assert reading.warnings


@pytest.mark.parametrize("day", [SPRING, AUTUMN])
def test_a_local_gas_day_beside_clock_times_in_utc(day):
    moments = intervals(BERLIN, f"{day[:8]}{int(day[8:]) - 1}", 5)
    lines = rows(lambda t, v: f"{t - timedelta(hours=6):%F},{utc(t):%H:%M},{v}", moments)
    assert valued(["Gas Day,Time (UTC),Flow", *lines]) == counted(moments)


def test_one_row_out_of_order_does_not_move_the_others():
    lines = rows(lambda t, v: f"{t:%F %T},{v}")
    lines.insert(47, lines.pop(24))
    assert valued(["time,value", *lines]) == counted(HOURS)


def slot(moment):
    """The place of an hour among 1, 2, 3A, 3B, 4 and so on."""
    return moment.hour + (moment.hour > 2 or moment.fold)


LETTERED = [1, 2, "3A", "3B", *range(4, 25)]
# name: minutes, headings, the column of an interval, and the days it suits
WIDE = {
    "lettered hours": (60, [f"Hour {hour}" for hour in LETTERED], slot, ALL_YEAR),
    "hours and quarters": (
        15, [f"Hour {hour} Q{quarter}" for hour in LETTERED for quarter in (1, 2, 3, 4)],
        lambda t: 4 * slot(t) + t.minute // 15, ALL_YEAR,
    ),
    "25 numbers": (60, range(1, 26), lambda t: period(t) - 1, ALL_YEAR),
    "50 periods": (30, [f"SP{n}" for n in range(1, 51)], lambda t: period(t, 30) - 1, ALL_YEAR),
    "hours from zero": (60, range(24), lambda t: t.hour, (SPRING, SUMMER)),
    "spans": (60, [f"{h:02}-{h + 1:02}" for h in range(24)], lambda t: t.hour, (SPRING, SUMMER)),
    "clocks to midnight": (
        30, [f"{m // 60 % 24}:{m % 60:02}" for m in range(30, 1441, 30)],
        lambda t: t.hour * 2 + t.minute // 30, (SPRING, SUMMER),
    ),
}  # fmt: skip


def wide_table(form, first_day):
    minutes, labels, place, _ = WIDE[form]
    moments, days = intervals(BERLIN, first_day, 3, minutes), {}
    for index, moment in enumerate(moments):
        days.setdefault(moment.date(), [""] * len(labels))[place(moment)] = index + 0.5
    body = [[day, "LMP", *cells, 7] for day, cells in days.items()]
    return moments, [["Delivery", "Value", *labels, "Base"], *body]


def as_text(table):
    return [",".join(map(str, row)) for row in table]


@pytest.mark.parametrize(("form", "day"), [(form, day) for form in WIDE for day in WIDE[form][3]])
def test_a_column_for_each_hour(form, day):
    moments, table = wide_table(form, day)
    parsed = read(["Prices", *as_text(table)], timezone=BERLIN).series[None]
    assert (as_dict(parsed), parsed.table.inputs) == (counted(moments), {})


def test_a_wide_workbook_and_one_column_of_it():
    moments, table = wide_table("25 numbers", AUTUMN)
    assert valued(workbook(Data=table)) == counted(moments)
    assert list(valued(as_text(table), value="Base").values()) == [7, 7, 7]


def test_days_of_the_month_are_not_hours():
    table = [["date", *range(1, 32)], ["2024-03-01", *range(31)]]
    assert refusal(as_text(table)).option == "value"


def test_dates_across_the_top():
    assert observations("Series,2024-03-01,2024-03-02,2024-03-03\nPrice,1,2,3")["2024-03-03"] == 3
    table = [["Hour", *(t.date() for t in HOURS[::24])]]
    table += [[hour + 1, hour + 0.5, hour + 24.5, hour + 48.5] for hour in range(24)]
    assert valued(as_text(table)) == valued(workbook(Data=table)) == counted(HOURS)


@pytest.mark.parametrize("day", ALL_YEAR)
@pytest.mark.parametrize(
    ("top", "opening"),
    [("Prices", "\nJournée du {:%d.%m.%Y}\nHeures\tPrix\n"), ("MTU\tPrice", "{:%F}\t\n")],
)
def test_blocks_of_hours_that_each_follow_a_date(top, opening, day):
    def write(t, v):
        return f"{opening.format(t) * (t.hour == 0)}{t:%H:%M} - {clock_end(t):%H:%M}\t{v}"

    moments = intervals(BERLIN, day, 3)
    assert valued([top, *rows(write, moments)]) == counted(moments)


def test_a_date_in_the_title_must_be_the_only_one():
    table = ["Hour,Price", *rows(lambda t, v: f"{t.hour + 1},{v}", HOURS[:24])]
    titles = ["Prices for 2021-06-12", "Published 2021-06-11"]
    assert valued([*titles, *table]) == counted(HOURS[:24])
    assert "no column holds dates" in str(refusal([titles[0], "Rank,Price", *table[1:]]))
    assert "no column holds dates" in str(refusal([titles[1], *table]))
    assert "no column holds dates" in str(refusal([titles[0], "Traded 2021-06-11", *table]))


def test_whole_lines_in_one_cell():
    lines = ["time;price", *rows(lambda t, v: f"{t:%F %T};{v}")]
    assert valued(workbook(Data=[[line] for line in lines])) == counted(HOURS)
    assert valued([f'"{line}"' for line in lines]) == counted(HOURS)


def test_a_table_in_html():
    def write(t, v):
        day = f'<td rowspan="24">{t:%F}' * (t.hour == 0)
        return f"<tr>{day}<td>{t:%H}&nbsp;-&nbsp;{clock_end(t):%H}</td><td><b>{v}</b></td></tr>"

    top = '<html><table><tr><td colspan="3">Prices</td></tr><tr><th></th><th>Hours<th>SYS</tr>'
    assert valued([top, *rows(write), "</table></html>"]) == counted(HOURS)
    assert "ends inside" in str(refusal([top, *rows(write)]))


@pytest.mark.parametrize("name", ["SE4", "Area 2"])
def test_a_column_may_be_named_by_any_row_of_its_headings(name):
    top = [",Area 1,Area 2", "Delivery Start,Price (EUR),", ",SE3,SE4"]
    assert valued([*top, *rows(lambda t, v: f"{t:%F %T},1,{v}")], value=name) == counted(HOURS)


def test_a_market_zone_is_not_a_time_zone():
    assert valued(["time,zone,load", *rows(lambda t, v: f"{t:%F %T},WEST,{v}")]) == counted(HOURS)


def test_a_fixed_zone_overrules_a_heading_that_could_mean_it():
    lines = ["Time (CET),load", *rows(lambda t, v: f"{later(utc(t)):%F %T},{v}")]
    assert next(iter(observations(lines, timezone="Etc/GMT-1"))) == "2021-06-11T23:00:00+01:00"


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("Trade date,Delivery start", "", ""),
        ("date,snapshot", "", "T09:00Z"),
        ("run_utc,valid_utc", " 09:00", " 09:00"),
    ],
)
def test_time_columns_that_disagree_are_asked(heading, first, second):
    lines = [f"2024-03-0{day}{first},2024-03-0{day + 1}{second},1" for day in (1, 2, 3)]
    assert refusal([f"{heading},price", *lines]).option == "time"


def test_winter_time_in_summer_is_believed_with_a_warning():
    reading = read("time,price\n2024-07-01 00:00 CET,1\n2024-07-01 01:00 CET,2", timezone=BERLIN)
    assert reading.report.series[0].first == "2024-07-01T01:00:00+02:00"
    assert "winter time" in reading.warnings[0]


def test_a_zone_in_the_row_of_units():
    lines = ["time,price", "(UTC),EUR", *rows(lambda t, v: f"{utc(t):%F %T},{v}")]
    assert valued(lines) == counted(HOURS)


def test_hours_and_minima_of_daily_series_are_inputs():
    lines = [f"2024-03-0{day},{hub},1,{day},0" for day in range(1, 6) for hub in "ab"]
    parsed = read(["date,hub,price,sun hours,min", *lines], series_column="hub").series["a"]
    assert (parsed.frequency, list(parsed.table.inputs)) == ("P1D", ["sun hours", "min"])


QUOTES = [
    "<Date>,Close*,Vol.,Open",
    *(f"{date(2024, 3, d)},{d},{v},3" for d, v in [(1, 0), (2, "1.5K")]),
]


def test_an_unreadable_column_that_nobody_asked_for_is_left_out():
    reading = read(QUOTES, value="Close")
    assert list(reading.series[None].table.inputs) == reading.report.inputs == ["Open"]
    assert "row 3, column 'Vol.'" in reading.warnings[0]


def test_an_unreadable_input_that_is_named_or_stored_is_refused():
    assert "row 3" in str(refusal(QUOTES, value="Close", inputs=["Vol.,Open"]))
    with pytest.raises(InvalidInputError, match="row 3"):
        read_file(
            "\n".join(QUOTES).encode(), ReadOptions(value="Close"), lambda key: None, ["Vol."]
        )


def test_a_placeholder_is_stored_with_a_warning():
    reading = read("date,value\n2024-03-01,5\n2024-03-02,-9999")
    assert reading.series[None].table.values[1] == -9999
    assert "row 3" in reading.warnings[0]
