"""Real downloads, bytes unchanged."""

import json

import numpy as np
import pytest

from haarcast.ingest import ReadOptions, read_file


def read(path, **options):
    return read_file(path.read_bytes(), ReadOptions(**options), lambda key: None)


def test_every_export_gives_what_is_expected(datasets):
    folder = datasets / "exports"
    cases = json.loads((folder / "expected.json").read_text(encoding="utf-8"))
    assert cases
    for case in cases:
        reading = read(folder / case["file"], **case["query"])
        (found,) = reading.report.series
        assert (found.count, found.first, found.last) == (
            case["count"],
            case["first"],
            case["last"],
        )
        total = np.sum(reading.series[None].table.values)
        assert total == pytest.approx(case["sum"], abs=1e-3), case["file"]


def test_a_long_file_splits_into_its_contracts(datasets):
    reading = read(datasets / "gas-contracts-daily.csv", series_column="contract")
    assert len(reading.series) == 108
    assert reading.series["gas-2015-01"].table.values[0] == 4.258
