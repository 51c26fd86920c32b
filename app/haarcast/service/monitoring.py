"""What an operator watches."""

from haarcast.service.context import Service
from haarcast.service.errors import UnavailableError
from haarcast.store.census import Census, take

__all__ = ["Census", "census"]


def census(service: Service) -> Census | None:
    """None while the database is down, which is itself worth reporting."""
    try:
        with service.database.read() as connection:
            return take(connection)
    except UnavailableError:
        return None
