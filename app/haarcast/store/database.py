"""Connections and transactions, alike on Postgres and SQLite."""

import sqlite3
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import Any

from sqlalchemy import URL, ClauseElement, Dialect, Engine, Table, create_engine, event, exc
from sqlalchemy import make_url as parse_url
from sqlalchemy.sql.compiler import SQLCompiler

from haarcast.errors import HaarcastError, InvalidInputError

_PATIENCE = 30
_URL_HELP = "use sqlite:///path/to/file.db or postgresql://user:password@host/database"


class UnavailableError(HaarcastError):
    """The database cannot be used just now."""


class Lock(IntEnum):
    """Database-wide locks. The numbers are arbitrary but for being Haarcast's own."""

    MIGRATION = 0x48414101
    LINKS = 0x48414102
    COMPARISONS = 0x48414110


def now() -> int:
    """The moment, in epoch microseconds."""
    return time.time_ns() // 1000


class Statement:
    """A Core statement that is compiled once and then run straight on the driver.

    A push runs about ten statements, and SQLAlchemy's execution layer costs more for each than
    the database does. The columns are all of types that both drivers handle unaided.
    """

    def __init__(self, clause: ClauseElement, *, postgresql: ClauseElement | None = None) -> None:
        self._clauses = {
            "sqlite": clause,
            "postgresql": clause if postgresql is None else postgresql,
        }
        self._compiled: dict[str, tuple[str, dict[str, Any]]] = {}

    def compile(self, dialect: Dialect) -> tuple[str, dict[str, Any]]:
        """The SQL, and the values of the constants in it."""
        if dialect.name not in self._compiled:
            compiled = self._clauses[dialect.name].compile(dialect=dialect)
            assert isinstance(compiled, SQLCompiler)
            names = compiled.bind_names.items()
            constants = {name: bind.value for bind, name in names if not bind.required}
            self._compiled[dialect.name] = str(compiled), constants
        return self._compiled[dialect.name]


@dataclass(frozen=True, slots=True)
class Connection:
    cursor: Any
    dialect: Dialect

    @property
    def postgres(self) -> bool:
        return self.dialect.name == "postgresql"

    def run(self, statement: Statement, /, **values: Any) -> int:
        """Execute, and count the rows affected."""
        sql, constants = statement.compile(self.dialect)
        self.cursor.execute(sql, constants | values)
        count: int = self.cursor.rowcount
        return count

    def all(self, statement: Statement, /, **values: Any) -> list[Any]:
        self.run(statement, **values)
        rows: list[Any] = self.cursor.fetchall()
        return rows

    def first(self, statement: Statement, /, **values: Any) -> Any:
        rows = self.all(statement, **values)
        return rows[0] if rows else None

    def run_many(self, statement: Statement, rows: Sequence[Mapping[str, Any]]) -> None:
        if len(rows) == 1:
            self.run(statement, **rows[0])
        elif rows:
            sql, constants = statement.compile(self.dialect)
            self.cursor.executemany(sql, [{**constants, **row} for row in rows])

    def load(self, table: Table, columns: Sequence[str], rows: Iterator[Sequence[Any]]) -> None:
        """Insert any number of rows by the database's fastest means."""
        target = f"{table.name} ({', '.join(columns)})"
        if not self.postgres:
            marks = ", ".join("?" * len(columns))
            self.cursor.executemany(f"INSERT INTO {target} VALUES ({marks})", rows)
            return
        with self.cursor.copy(f"COPY {target} FROM STDIN") as copy:
            for row in rows:
                copy.write_row(row)

    def lock(self, lock: Lock) -> None:
        """Hold a lock to the end of the transaction. On SQLite a writer is alone already."""
        if self.postgres:
            self.cursor.execute(f"SELECT pg_advisory_xact_lock({lock.value})")


class Database:
    def __init__(self, url: str) -> None:
        self.url = _normalise(url)
        self.postgres = self.url.get_backend_name() == "postgresql"
        self.engine = _postgres_engine(self.url) if self.postgres else _sqlite_engine(self.url)
        driver = self.engine.dialect.loaded_dbapi
        self.errors: tuple[type[Exception], ...] = (driver.Error,)
        self._outages = (driver.OperationalError, driver.InterfaceError)
        # SQLite makes a blocked writer sleep and retry; within a process, a queue is quicker.
        self._turn: AbstractContextManager[Any] = (
            nullcontext() if self.postgres else threading.Lock()
        )

    @contextmanager
    def read(self) -> Iterator[Connection]:
        """A connection on which each statement stands alone."""
        try:
            pooled = self.engine.raw_connection()
        except (*self._outages, exc.DBAPIError, exc.TimeoutError) as error:
            raise self.unavailable(error) from error
        driver: Any = pooled.driver_connection
        try:
            cursor = driver.cursor(binary=True) if self.postgres else driver.cursor()
            yield Connection(cursor, self.engine.dialect)
        except self._outages as error:
            if self.postgres and driver.closed:
                # What broke this connection has broken the idle ones too.
                pooled.invalidate()
                self.engine.dispose()
            raise self.unavailable(error) from error
        finally:
            pooled.close()

    @contextmanager
    def write(self) -> Iterator[Connection]:
        """A transaction, on disk by the time the block ends. The pool rolls back on an error."""
        with self._turn, self.read() as connection:
            connection.cursor.execute("BEGIN" if self.postgres else "BEGIN IMMEDIATE")
            yield connection
            connection.cursor.execute("COMMIT")

    def unavailable(self, error: Exception) -> UnavailableError:
        cause = str(getattr(error, "orig", error)).strip().partition("\n")[0]
        return UnavailableError(f"the database is not available ({cause}): try again shortly")

    def close(self) -> None:
        self.engine.dispose()


def _normalise(text: str) -> URL:
    try:
        url = parse_url(text)
    except (exc.ArgumentError, ValueError):
        raise InvalidInputError(f"HAARCAST_DATABASE_URL is not a URL: {_URL_HELP}") from None
    backend = url.drivername.partition("+")[0]
    if backend in ("postgres", "postgresql"):
        return url.set(drivername="postgresql+psycopg")
    if backend == "sqlite" and url.database and url.database != ":memory:":
        return url.set(drivername="sqlite", database=str(Path(url.database).expanduser()))
    raise InvalidInputError(
        f"HAARCAST_DATABASE_URL names neither a SQLite file nor a Postgres database: {_URL_HELP}"
    )


def _engine(url: URL, **options: Any) -> Engine:
    return create_engine(
        url,
        isolation_level="AUTOCOMMIT",
        pool_size=8,
        max_overflow=8,
        pool_timeout=_PATIENCE,
        pool_use_lifo=True,
        **options,
    )


def _postgres_engine(url: URL) -> Engine:
    # Without these, a database that vanishes from the network would hang requests for minutes.
    timeouts = {"connect_timeout": "5", "tcp_user_timeout": "30000", "keepalives_idle": "10"}
    engine = _engine(url.update_query_dict({**timeouts, **url.query}))
    event.listen(engine, "connect", _prepare_postgres)
    return engine


def _prepare_postgres(connection: Any, _: object) -> None:
    """A machine that vanishes mid-transaction would otherwise keep its locks for two hours."""
    connection.execute(
        "SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; "
        "SET tcp_keepalives_count = 3; SET tcp_user_timeout = 30000"
    )
    connection.commit()


def _sqlite_engine(url: URL) -> Engine:
    try:
        Path(url.database or "").parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InvalidInputError(f"HAARCAST_DATABASE_URL cannot be used: {error}") from None
    engine = _engine(url, paramstyle="named", connect_args={"timeout": _PATIENCE})
    event.listen(engine, "connect", _prepare_sqlite)
    return engine


def _prepare_sqlite(connection: sqlite3.Connection, _: object) -> None:
    deadline = time.monotonic() + _PATIENCE
    while True:
        try:
            connection.execute("PRAGMA journal_mode = WAL")
            break
        except sqlite3.OperationalError as error:
            # Processes that race to switch a new file to WAL are refused without the usual wait.
            if error.sqlite_errorcode != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                raise
            time.sleep(0.02)
    connection.execute("PRAGMA synchronous = FULL")
    connection.execute("PRAGMA foreign_keys = ON")
