"""Whatever is written is read back, and whatever is broken is refused in words."""

import random
from datetime import date, timedelta

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from haarcast.errors import InvalidInputError
from haarcast.timeline.grid import Grid
from tests.support.files import counted, intervals, observations, read

ZONES = ["UTC", "Europe/London", "America/New_York", "Australia/Adelaide", "America/Santiago"]
STYLES = [(",", "", "."), (";", ".", ","), (";", "", ","), ("\t", ",", "."), ("|", " ", ",")]
SEEDS = [
    "Title\ndate,price,wind\n" + "".join(f"2024-03-{d:02},{d}.5,{d}\n" for d in range(1, 20)),
    "Datum von;Datum bis;Preis\n"
    + "".join(f"27.10.2024 {h:02}:00;27.10.2024 {h + 1:02}:00;1.{h:03},5\n" for h in range(9)),
    "hub,Date,Hour Ending,DST,MW\n"
    + "".join(f'a,03/31/2024,{h},N,"{h},000"\n' for h in range(1, 25) if h != 3),
    "year month day period value\n" + "".join(f"2024 10 27 {p} {p}\n" for p in range(1, 51)),
    "time\tvalue\n" + "".join(f"{45292 + q / 96:.5f}\t({q})\n" for q in range(9)),
    "time,value\n" + "".join(f"2024-03-01T{h:02}:00:00+01:00,{h}\n" for h in range(24)),
]
PIECES = [*',;\t "\n-/.:0129eTZ#²\u0663é', "", "24:00", "9999", "Total", "nan", "date", "\r", " - "]
OPTIONS = {
    "timezone": ["Europe/Berlin", "America/Santiago"],
    "stamped": ["start", "end"],
    "frequency": ["P1D", "PT1H", "PT15M"],
    "aggregate": ["mean", "sum"],
    "duplicates": ["mean", "last"],
    "date_format": ["dmy", "%m/%d/%y"],
    "series_column": ["hub", "date", "column 1"],
    "time": ["date", "time", "Date,Hour Ending", "value", ""],
    "value": ["value", "price", "column 2"],
    "inputs": [["wind"], ["value"], [""]],
}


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


def mutated(chance):
    text = chance.choice(SEEDS)
    for _ in range(chance.choice([0, 1, 1, 2, 8])):
        start = chance.randrange(len(text) + 1)
        end = start + chance.choice([0, 1, 1, 4, 40, 4000])
        text = text[:start] + chance.choice(PIECES) + text[end:]
    if chance.random() < 0.2:
        text = text.replace(chance.choice(PIECES[:15]), chance.choice(PIECES))
    return text


def fuzz(seed):
    """Whether a damaged file was read. What is read must be a sound table."""
    chance = random.Random(seed)
    options = {
        name: chance.choice(ways) for name, ways in OPTIONS.items() if chance.random() < 0.12
    }
    grid = chance.choice([None, None, None, Grid(), Grid("PT1H", "Europe/Berlin")])
    try:
        reading = read(mutated(chance), grid, **options)
    except InvalidInputError:
        return False
    assert reading.series
    for parsed in reading.series.values():
        assert (np.diff(parsed.table.times) > 0).all()
        assert not np.isinf(parsed.table.values).any()
    return True


def test_damaged_files_are_read_or_refused():
    assert 15 < sum(fuzz(seed) for seed in range(150)) < 135
