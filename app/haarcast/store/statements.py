"""Statements that several tables need. Each value is a parameter named after its column."""

from collections.abc import Iterable
from typing import Any

from sqlalchemy import BindParameter, Table, Update, bindparam
from sqlalchemy.dialects import postgresql, sqlite

from haarcast.store.database import Statement

EARLIEST = -(2**62)
LATEST = 2**62


def binds(names: Iterable[str]) -> dict[str, BindParameter[Any]]:
    return {name: bindparam(name) for name in names}


def update_by_id(table: Table, names: Iterable[str]) -> Update:
    return table.update().where(table.c.id == bindparam("row")).values(binds(names))


def insert_new(table: Table, names: Iterable[str]) -> Statement:
    """Insert a row unless its key is taken, and return its primary key if so."""
    values = binds(names)
    lite, postgres = (
        dialect.insert(table).values(values).on_conflict_do_nothing().returning(*table.primary_key)
        for dialect in (sqlite, postgresql)
    )
    return Statement(lite, postgresql=postgres)


def upsert(table: Table) -> Statement:
    """Insert a whole row, or replace the one with its primary key."""
    clauses = []
    for dialect in (sqlite, postgresql):
        insert = dialect.insert(table).values(binds(table.c.keys()))
        rest = {c.name: insert.excluded[c.name] for c in table.c if not c.primary_key}
        clauses.append(insert.on_conflict_do_update(index_elements=table.primary_key, set_=rest))
    return Statement(clauses[0], postgresql=clauses[1])
