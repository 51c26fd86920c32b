"""A file's bytes, read into series."""

import csv
from collections.abc import Callable

from haarcast.ingest.options import ReadOptions
from haarcast.ingest.report import Reading, Report
from haarcast.ingest.rows import Row, read_rows
from haarcast.timeline.grid import Grid


def read_file(
    data: bytes, options: ReadOptions, known: Callable[[str | None], Grid | None]
) -> Reading:
    """Read a file. `known` gives the stored grid of a `series_column` value, or of None."""
    header, *body = csv.reader(data.decode("utf-8-sig").splitlines())
    value = options.value or header[1]
    inputs = [name for name in header[1:] if name != value]
    rows = []
    for cells in body:
        numbers = {k: float(v) for k, v in zip(header[1:], cells[1:], strict=True) if v}
        rows.append(Row(cells[0], numbers.pop(value, None), numbers))
    parsed = read_rows(rows, options, known(None))
    report = Report(
        format="text",
        encoding="utf-8",
        separator=",",
        sheet=None,
        sheets=[],
        header_row=1,
        time=header[:1],
        value=value,
        inputs=inputs,
        series_column=None,
        date_format="year first",
        decimal="point",
        columns=[],
        rows=len(rows),
        skipped=0,
        skips=[],
        series=[],
    )
    return Reading({None: parsed}, report, parsed.warnings)
