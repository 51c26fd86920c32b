"""Whatever is written is read back."""

from datetime import date, timedelta

from hypothesis import given
from hypothesis import strategies as st

from tests.support.files import counted, intervals, observations

ZONES = ["UTC", "Europe/London", "America/New_York", "Australia/Adelaide", "America/Santiago"]
STYLES = [(",", "", "."), (";", ".", ","), (";", "", ","), ("\t", ",", "."), ("|", " ", ",")]


@given(
    start=st.dates(date(1970, 1, 1), date(2060, 1, 1)),
    cents=st.lists(st.integers(-(10**9), 10**9), min_size=20, max_size=40),
    form=st.sampled_from(["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%d-%b-%y", "%Y%m%d"]),
    style=st.sampled_from(STYLES),
    encoding=st.sampled_from(["utf-8", "utf-16", "cp1252"]),
    chance=st.randoms(),
)
def test_daily_files_round_trip(start, cents, form, style, encoding, chance):
    separator, thousands, point = style
    marks = str.maketrans({",": thousands, ".": point})
    values = {start + timedelta(days): cent / 100 for days, cent in enumerate(cents)}
    rows = [f"{day:{form}}{separator}" + f"{v:,.2f}".translate(marks) for day, v in values.items()]
    chance.shuffle(rows)
    data = "\n".join([f"Date{separator}Prix €", *rows]).encode(encoding)
    assert observations(data) == {day.isoformat(): value for day, value in values.items()}


@given(
    zone=st.sampled_from(ZONES),
    start=st.sampled_from(["2023-03-11", "2023-03-31", "2023-09-02", "2023-10-28", "2023-11-04"]),
    minutes=st.sampled_from([60, 30, 15]),
    newest_first=st.booleans(),
)
def test_local_times_round_trip(zone, start, minutes, newest_first):
    moments = intervals(zone, start, 3, minutes)
    rows = [f"{moment:%F %H:%M},{index + 0.5}" for index, moment in enumerate(moments)]
    rows = rows[::-1] if newest_first else rows
    assert observations(["time,value", *rows], timezone=zone) == counted(moments)
