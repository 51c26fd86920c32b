"""The classes that may appear in stored parameters and state.

A record is a frozen dataclass (or a specification model) whose fields hold None, bools, numbers,
strings, arrays, tuples, string-keyed dicts and other records. Its tag and field names are part of
the stored format: a field added later needs a default, and anything else needs a migration.
"""

from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

RECORDS: dict[str, type] = {}


def record(tag: str) -> Callable[[type[T]], type[T]]:
    """Register a class under the name it is stored by."""

    def register(cls: type[T]) -> type[T]:
        if RECORDS.setdefault(tag, cls) is not cls:
            raise TypeError(f"two records share the tag {tag!r}")
        return cls

    return register
