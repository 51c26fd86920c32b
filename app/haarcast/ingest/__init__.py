"""Users' files and pushed rows, read into observations."""

from haarcast.ingest.options import OptionNeededError, ReadOptions
from haarcast.ingest.reader import read_file
from haarcast.ingest.report import Parsed, Reading, Report
from haarcast.ingest.rows import Row, read_rows

__all__ = [
    "OptionNeededError",
    "Parsed",
    "ReadOptions",
    "Reading",
    "Report",
    "Row",
    "read_file",
    "read_rows",
]
