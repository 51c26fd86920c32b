"""Throwaway databases."""

import os
import uuid
from contextlib import contextmanager

import psycopg
import pytest
from sqlalchemy import make_url

BACKENDS = ("sqlite", "postgres")
POSTGRES_URL = os.environ.get(
    "HAARCAST_TEST_POSTGRES_URL", "postgresql://postgres@127.0.0.1:5432/postgres"
)


@contextmanager
def new_database(backend, folder):
    """The URL of an empty database, which is dropped afterwards.

    On Postgres it is a schema of its own: creating and dropping a whole database forces a
    checkpoint, which takes longer than most tests.
    """
    if backend == "sqlite":
        yield f"sqlite:///{folder}/{uuid.uuid4().hex}.db"
        return
    try:
        admin = psycopg.connect(POSTGRES_URL, autocommit=True, connect_timeout=10)
    except psycopg.OperationalError as error:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop(f"no Postgres: set HAARCAST_TEST_POSTGRES_URL to a server ({error})")
    name = f"haarcast_test_{uuid.uuid4().hex}"
    with admin:
        admin.execute(f"CREATE SCHEMA {name}")
        try:
            url = make_url(POSTGRES_URL).update_query_dict({"options": f"-csearch_path={name}"})
            yield url.render_as_string(hide_password=False)
        finally:
            admin.execute(f"DROP SCHEMA {name} CASCADE")
