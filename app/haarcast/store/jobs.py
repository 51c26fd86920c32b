"""The job queue. A worker holds a job for as long as it keeps renewing the lease.

Leases go by the database's clock, so the clocks of workers on other machines do not matter.
"""

import secrets
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ClauseElement, ColumnElement, bindparam, func, literal_column, select

from haarcast.store.database import Connection, Statement, now
from haarcast.store.statements import insert_new
from haarcast.store.tables import jobs


@dataclass(frozen=True)
class Job:
    id: int
    kind: str
    subject: str
    attempts: int
    """Claims since the job last got anywhere, this one included."""
    owner: str


def _timed(build: Callable[[ColumnElement[Any]], ClauseElement]) -> Statement:
    lite = "CAST((julianday('now') - 2440587.5) * 86400000000 AS INTEGER)"
    postgres = "CAST(extract(epoch FROM clock_timestamp()) * 1000000 AS BIGINT)"
    return Statement(build(literal_column(lite)), postgresql=build(literal_column(postgres)))


def _next(clock: ColumnElement[Any]) -> Any:
    return select(_c.id).where(_c.free_at <= clock).order_by(_c.priority, _c.id).limit(1)


_c = jobs.c
_held = (_c.id == bindparam("job"), _c.owner == bindparam("holder"))
_about = (_c.kind == bindparam("kind"), _c.subject == bindparam("subject"))

_ADD = insert_new(jobs, [c.name for c in _c if c.name not in ("id", "owner")])
_COUNT = Statement(select(func.count()).select_from(jobs))
_PEEK = _timed(_next)
_CLAIM = _timed(
    lambda clock: (
        jobs.update()
        .where(_c.id == _next(clock).with_for_update(skip_locked=True).scalar_subquery())
        .values(
            owner=bindparam("holder"), free_at=clock + bindparam("span"), attempts=_c.attempts + 1
        )
        .returning(_c.id, _c.kind, _c.subject, _c.attempts, _c.owner)
    )
)
_RENEW = _timed(
    lambda clock: (
        jobs.update()
        .where(*_held)
        .values(free_at=clock + bindparam("span"), progress=bindparam("progress"))
    )
)
_RELEASE = _timed(
    lambda clock: (
        jobs.update()
        .where(*_held)
        .values(owner=None, free_at=clock + bindparam("span"), attempts=0)
    )
)
_CONFIRM = Statement(jobs.update().where(*_held).values(attempts=1))
_REMOVE = Statement(jobs.delete().where(*_about))
_PROGRESS = Statement(select(_c.progress).where(*_about))


def add(connection: Connection, kind: str, subject: str, priority: int) -> None:
    """Queue a job unless the same one is there. A lower priority number goes first."""
    fields = {"free_at": 0, "attempts": 0, "progress": 0.0, "created_at": now()}
    connection.all(_ADD, kind=kind, subject=subject, priority=priority, **fields)


def count(connection: Connection) -> int:
    return int(connection.first(_COUNT)[0])


def any_free(connection: Connection) -> bool:
    return connection.first(_PEEK) is not None


def claim(connection: Connection, seconds: float) -> Job | None:
    row = connection.first(_CLAIM, holder=secrets.token_hex(8), span=int(seconds * 1e6))
    return None if row is None else Job(*row)


def renew(connection: Connection, job: Job, seconds: float, progress: float) -> bool:
    """Extend the lease. False means that the job is gone, or is another worker's now."""
    span = int(seconds * 1e6)
    return connection.run(_RENEW, job=job.id, holder=job.owner, span=span, progress=progress) > 0


def confirm(connection: Connection, job: Job) -> bool:
    """Whether the job is still held; if so, it stays so until this transaction ends."""
    return connection.run(_CONFIRM, job=job.id, holder=job.owner) > 0


def release(connection: Connection, job: Job, delay: float) -> None:
    connection.run(_RELEASE, job=job.id, holder=job.owner, span=int(delay * 1e6))


def remove(connection: Connection, kind: str, subject: str) -> None:
    connection.run(_REMOVE, kind=kind, subject=subject)


def progress(connection: Connection, kind: str, subject: str) -> float | None:
    row = connection.first(_PROGRESS, kind=kind, subject=subject)
    return None if row is None else float(row[0])
