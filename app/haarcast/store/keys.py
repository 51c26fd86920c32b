"""API keys. Only a key's hash is stored, and a revoked key's row stays."""

from dataclasses import dataclass
from typing import Literal

from sqlalchemy import bindparam, select

from haarcast.store.database import Connection, Statement, now
from haarcast.store.statements import binds
from haarcast.store.tables import api_keys

Role = Literal["read", "write"]


@dataclass(frozen=True)
class Key:
    name: str
    hash: str
    role: Role
    created_at: int = 0
    revoked_at: int | None = None


_c = api_keys.c
_ALL = Statement(select(_c.name, _c.hash, _c.role, _c.created_at, _c.revoked_at).order_by(_c.id))
_ADD = Statement(api_keys.insert().values(binds(("name", "hash", "role", "created_at"))).inline())
_REVOKE = Statement(
    api_keys.update()
    .where(_c.name == bindparam("named"), _c.revoked_at.is_(None))
    .values(revoked_at=bindparam("moment"))
)


def every(connection: Connection) -> list[Key]:
    return [Key(*row) for row in connection.all(_ALL)]


def add(connection: Connection, name: str, digest: str, role: Role) -> None:
    connection.run(_ADD, name=name, hash=digest, role=role, created_at=now())


def revoke(connection: Connection, name: str) -> bool:
    return connection.run(_REVOKE, named=name, moment=now()) > 0
