"""Bring a database up to this version's tables."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.util import CommandError
from sqlalchemy import exc

from haarcast.errors import HaarcastError
from haarcast.store.database import Connection, Database, Lock


def migrate(database: Database) -> None:
    """Apply the missing migrations in one transaction; other processes wait their turn."""
    config = Config()
    config.set_main_option("script_location", str(_scripts()).replace("%", "%%"))
    try:
        with database.engine.begin() as connection:
            connection.exec_driver_sql("BEGIN" if database.postgres else "BEGIN IMMEDIATE")
            Connection(connection.connection.cursor(), connection.dialect).lock(Lock.MIGRATION)
            config.attributes["connection"] = connection
            command.upgrade(config, "head")
    except exc.DBAPIError as error:
        raise HaarcastError(
            f"cannot open the database {database.url.set(query={})} "
            f"({str(error.orig).strip().splitlines()[0]}): check HAARCAST_DATABASE_URL"
        ) from error
    except CommandError as error:
        raise HaarcastError(
            f"the database was written by a newer version ({error}): upgrade Haarcast"
        ) from error


def _scripts() -> Path:
    """The wheel carries the migrations inside the package; a checkout has them at its top."""
    package = Path(__file__).parents[1]
    packaged = package / "migrations"
    return packaged if packaged.is_dir() else package.parents[1] / "migrations"
