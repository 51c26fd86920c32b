"""What every use case needs: the database, the settings and the cache of decoded models."""

import threading
from collections import OrderedDict
from typing import Any, Self

from haarcast.replay import Model
from haarcast.service.errors import no_model, no_series
from haarcast.service.names import check_name
from haarcast.settings import Settings
from haarcast.store import checkpoints, codec, models, series
from haarcast.store.checkpoints import Checkpoint
from haarcast.store.database import Connection, Database
from haarcast.store.models import ModelRow
from haarcast.store.series import Series

# Decoded, a tree of small arrays takes about this many times its stored size.
_GROWTH = 3


class _Cache:
    """The most recently used entries that fit in a number of bytes."""

    def __init__(self, capacity: int) -> None:
        self._room = capacity
        self._entries: OrderedDict[str | int, tuple[Any, int]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: str | int) -> Any:
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def put(self, key: str | int, value: object, size: int) -> None:
        with self._lock:
            self._room += self._entries.pop(key, (None, 0))[1] - size
            self._entries[key] = value, size
            while self._room < 0:
                self._room += self._entries.popitem(last=False)[1][1]


class Service:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.database = Database(settings.database_url)
        self.closing = threading.Event()
        """Set at shutdown, to end streams and waits."""
        self._cache = _Cache(settings.cache_mb * 2**20)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.database.close()

    def migrate(self) -> None:
        from haarcast.store.migrate import migrate  # Alembic is slow to import.

        migrate(self.database)

    def check_database(self) -> None:
        with self.database.read() as connection:
            series.get(connection, 0)

    def load(self, connection: Connection, model_id: int, checkpoint: Checkpoint) -> Model:
        """A stored model. What is cached is found by its content, so is never out of date."""
        parameters = self._cache.get(checkpoint.digest)
        if parameters is None:
            data = checkpoints.read_parameters(connection, model_id, checkpoint.digest)
            if data is None:
                raise codec.CorruptStateError("the model's parameters are missing: refit it")
            parameters = codec.decode(data)
            self._cache.put(checkpoint.digest, parameters, _GROWTH * len(data))
        held = self._cache.get(model_id)
        state = held[1] if held and held[0] == checkpoint else codec.decode(checkpoint.state)
        return Model(parameters, state)

    def remember(self, model_id: int, checkpoint: Checkpoint, model: Model) -> None:
        """Keep a state just stored: the next push then need not decode it or redo its forecast."""
        self._cache.put(model_id, (checkpoint, model.state), (1 + _GROWTH) * len(checkpoint.state))


def need_series(connection: Connection, name: str, *, lock: bool = False) -> Series:
    found = series.find(connection, check_name(name, "series"), lock=lock)
    if found is None:
        raise no_series(name)
    return found


def need_model(connection: Connection, name: str) -> tuple[ModelRow, Series]:
    model = models.find(connection, check_name(name, "model"))
    of = series.get(connection, model.series_id) if model else None
    if model is None or of is None:
        raise no_model(name)
    return model, of
