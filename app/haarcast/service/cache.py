"""Decoded models, kept so that a push need not decode them or redo their last forecast."""

import random
import threading
from collections.abc import Hashable
from typing import Any


class Cache:
    """As many entries as fit in a number of bytes, each valid for one version of its key.

    A desk moves all its models in turn every day. Dropping the least recently used would then
    drop each just before its turn, so the entry to go is drawn at random.
    """

    def __init__(self, capacity: int) -> None:
        self._room = capacity
        self._entries: dict[Hashable, tuple[Hashable, Any, int]] = {}
        self._lock = threading.Lock()
        self._chance = random.Random(0)

    def get(self, key: Hashable, version: Hashable) -> Any:
        entry = self._entries.get(key)
        return entry[1] if entry and entry[0] == version else None

    def put(self, key: Hashable, version: Hashable, value: object, size: int) -> None:
        with self._lock:
            self._room += self._entries.pop(key, (None, None, 0))[2] - size
            self._entries[key] = version, value, size
            while self._room < 0:
                self._room += self._entries.pop(self._chance.choice(list(self._entries)))[2]
