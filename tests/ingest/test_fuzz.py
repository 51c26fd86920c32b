"""Whatever is broken is refused in words. `python -m tests.ingest.test_fuzz COUNT` runs longer."""

import random
import sys

import numpy as np

from haarcast.errors import InvalidInputError
from haarcast.timeline.grid import Grid
from tests.support.files import read

SEEDS = [
    "Title\ndate,price,wind\n" + "".join(f"2024-03-{d:02},{d}.5,{d}\n" for d in range(1, 20)),
    "Datum von;Datum bis;Preis\n"
    + "".join(f"27.10.2024 {h:02}:00;27.10.2024 {h + 1:02}:00;1.{h:03},5\n" for h in range(9)),
    "hub,Date,Hour Ending,DST,MW\n"
    + "".join(f'a,03/31/2024,{h},N,"{h},000"\n' for h in range(1, 25) if h != 3),
    "year month day period value\n" + "".join(f"2024 10 27 {p} {p}\n" for p in range(1, 51)),
    "time\tvalue\n" + "".join(f"{45292 + q / 96:.5f}\t({q})\n" for q in range(9)),
    "time,value\n" + "".join(f"2024-03-01T{h:02}:00:00+01:00,{h}\n" for h in range(24)),
    "date,"
    + ",".join(f"H{h}" for h in range(1, 26))
    + f"\n2024-10-27{',5' * 25}\n2024-10-28{',6' * 24}",
    "Hour,2024-03-01,2024-03-02,2024-03-03\n" + "".join(f"{h},1,2,3\n" for h in range(24)),
    "Prices for 13.03.2024\nHour;Price\n"
    + "".join(f"{h}:00-{h + 1}:00;{h},5\n" for h in range(24)),
    "date,time,value\n"
    + "".join(f"2024-03-0{1 + h // 24},{(h + 6) % 24}:00,{h}\n" for h in range(48)),
    "date,period,value\n"
    + "".join(f"2024-03-01,H{1 + q // 4}Q{1 + q % 4},{q}\n" for q in range(96)),
    "date,time,value\n" + "".join(f"45292,{h / 24:.5f},{h}\n" for h in range(24)),
    "<table>"
    + "".join(f'<tr><td rowspan="1">2024-03-0{d}<td>{d}' for d in range(1, 9))
    + "</table>",
    "".join(f'"2024-03-0{d};{d}"\n' for d in range(1, 9)),
]
PIECES = [*',;\t "\n-/.:0129eTZ#²\u0663é', "", "24:00", "9999", "Total", "nan", "date", "\r", " - "]
PIECES += ["<", "<![", "Q1", "B", "(UTC)", "1900-01-01", "0.5", " 00:00"]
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
    assert 8 < sum(fuzz(seed) for seed in range(80)) < 72


if __name__ == "__main__":
    print(sum(map(fuzz, range(int(sys.argv[1])))), "read, and the rest refused")
