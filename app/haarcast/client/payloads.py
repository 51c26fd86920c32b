"""Turning what a caller has (rows, a file or a pandas object) into a request's body."""

import json
import os
import sys
from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path
from typing import Any

from haarcast.errors import InvalidInputError

JSON, FILE = "application/json", "application/octet-stream"
_OWN_FIELDS = ("series", "time", "value", "inputs")


def encode(body: Mapping[str, Any]) -> bytes:
    return json.dumps(body, default=_plain).encode()


def observations(data: Any) -> tuple[bytes, str, dict[str, str]]:
    """The body, its content type, and the reading options that the data itself settles."""
    pandas = sys.modules.get("pandas")
    if pandas and isinstance(data, pandas.Series | pandas.DataFrame):
        return _table(pandas, data)
    if isinstance(data, str | os.PathLike):
        try:
            data = Path(data).read_bytes()
        except OSError as error:
            raise InvalidInputError(
                f"the file {os.fspath(data)[-200:]!r} cannot be read: {error.strerror}"
            ) from error
    elif hasattr(data, "read"):
        data = data.read()
    if isinstance(data, str | bytes | bytearray):
        return data.encode() if isinstance(data, str) else bytes(data), FILE, {}
    rows = data if isinstance(data, Iterable) and not isinstance(data, Mapping) else [data]
    return encode({"observations": [_row(row) for row in rows]}), JSON, {}


def _row(row: Any) -> dict[str, Any]:
    """Any further key of a row is an input, so rows that were read can be pushed as they are."""
    if isinstance(row, tuple | list) and len(row) == 2:
        row = {"time": row[0], "value": row[1]}
    if not isinstance(row, Mapping) or "time" not in row:
        raise InvalidInputError(
            f"a row must be a mapping with a time, or a (time, value) pair, not {repr(row)[:60]}"
        )
    inputs = {k: v for k, v in row.items() if k not in _OWN_FIELDS} | dict(row.get("inputs") or {})
    fields = {name: row[name] for name in ("series", "time") if name in row}
    return fields | {
        "value": _number(row.get("value")),
        "inputs": {name: _number(value) for name, value in inputs.items()},
    }


def _number(value: Any) -> Any:
    """NaN marks a missing value, which JSON spells null."""
    missing = value is getattr(sys.modules.get("pandas"), "NA", None) or value != value
    return None if missing else value


def _table(pandas: Any, data: Any) -> tuple[bytes, str, dict[str, str]]:
    """As CSV, so that a frame takes every option that a file does."""
    frame = data.to_frame("value") if isinstance(data, pandas.Series) else data
    if isinstance(frame.index, pandas.PeriodIndex):
        frame = frame.to_timestamp()
    if any(frame.index.names):
        frame = frame.reset_index()
    elif not pandas.api.types.is_integer_dtype(frame.index):
        frame = frame.rename_axis("time").reset_index()
    # A 32-bit float is written with too few digits to be read back as the same number.
    frame = frame.astype(dict.fromkeys(frame.select_dtypes(["bool", "float32"]), float))
    options = {"decimal": "point"}
    for kind in frame.dtypes:
        zone = getattr(kind, "tz", None)
        if name := getattr(zone, "key", None) or getattr(zone, "zone", None):
            options.setdefault("timezone", name)
    return frame.to_csv(index=False).encode(), FILE, options


def _plain(value: Any) -> Any:
    if isinstance(value, date):
        return value.isoformat()
    if type(value).__name__ == "datetime64":
        return str(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    if hasattr(value, "__float__"):
        return float(value)
    raise InvalidInputError(f"{repr(value)[:60]} cannot be sent: use a number, a time or text")
