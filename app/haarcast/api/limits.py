"""Limits on requests. JSON is checked as bytes: parsed, it can take fifty times their room."""

import numpy as np
from starlette.exceptions import HTTPException

from haarcast.errors import LimitError

MEGABYTE = 2**20
MAX_HEADER_KB = 256
MAX_OTHER_MB = 1
"""For every route but POST /observations."""
LARGE_MB, MAX_LARGE_AT_ONCE = 8, 2
MAX_STALL_SECONDS = 60
MAX_JSON_MB = 64
MAX_JSON_ROWS = 300_000
MAX_DEPTH = 16
MAX_FIELDS = 1_100
MAX_VALUES = 3_000_000
# A row is an object with another for its inputs.
_MAX_CONTAINERS = 2 * MAX_JSON_ROWS + 2

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"{}[],'))
_SEND_LESS = "send it in parts, or as a CSV file"


def check_json(data: bytes) -> None:
    if len(data) < MAX_FIELDS and data.count(b"{") + data.count(b"[") <= MAX_DEPTH:
        return
    if len(data) > MAX_JSON_MB * MEGABYTE:
        detail = f"the JSON is larger than {MAX_JSON_MB} MB, which is the limit: {_SEND_LESS}"
        raise HTTPException(413, detail)
    marks = _structure(data)
    if _is_deep(marks[:MEGABYTE]):
        raise _too_deep()
    if marks.count(b"{") + marks.count(b"[") > _MAX_CONTAINERS:
        raise _too_many_rows()
    if marks.count(b",") > MAX_VALUES or len(marks) > MAX_VALUES + 2 * _MAX_CONTAINERS:
        raise LimitError(
            f"the JSON has more than {MAX_VALUES:,} values, which is the limit: {_SEND_LESS}"
        )
    if _is_deep(marks):
        raise _too_deep()
    items, fields = _largest(marks)
    if items > MAX_JSON_ROWS:
        raise _too_many_rows()
    if fields > MAX_FIELDS:
        raise LimitError(
            f"a JSON object has more than {MAX_FIELDS:,} fields, which is the limit: "
            "send rows as a list under observations"
        )


def _too_many_rows() -> LimitError:
    return LimitError(
        f"the JSON has more than {MAX_JSON_ROWS:,} rows, which is the limit: {_SEND_LESS}"
    )


def _too_deep() -> LimitError:
    return LimitError(
        f"the JSON is nested past the limit of {MAX_DEPTH} levels: see /docs for its shape"
    )


def _structure(data: bytes) -> bytes:
    """The brackets and commas that are outside strings."""
    unescaped = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), np.uint8)
    quotes = marks == ord('"')
    quotes |= np.logical_xor.accumulate(quotes)
    return bytes(marks[~quotes].tobytes())


def _depths(marks: bytes) -> np.ndarray[tuple[int], np.dtype[np.int32]]:
    """The number of brackets open after each mark."""
    steps = np.frombuffer(marks.translate(bytes.maketrans(b"{[]},", b"\1\1\xff\xff\0")), np.int8)
    return steps.cumsum(dtype=np.int32)


def _is_deep(marks: bytes) -> bool:
    return bool(_depths(marks).max(initial=0) > MAX_DEPTH)


def _largest(marks: bytes) -> tuple[int, int]:
    """The most items in any list, and the most fields in any object."""
    codes, depths, items, fields = np.frombuffer(marks, np.uint8), _depths(marks), 0, 0
    own = (codes != ord("}")) & (codes != ord("]"))
    for depth in range(1, depths.max(initial=0) + 1):
        # At one depth, each opening bracket is followed by its own commas.
        level = codes[own & (depths == depth)]
        starts = np.flatnonzero(level != ord(","))
        sizes = np.diff(starts, append=len(level))
        items = max(items, sizes[level[starts] == ord("[")].max(initial=0))
        fields = max(fields, sizes[level[starts] == ord("{")].max(initial=0))
    return items, fields
