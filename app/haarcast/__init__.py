"""Adaptive forecasts of energy demand and prices, with honest ranges."""

from typing import TYPE_CHECKING

from haarcast.errors import HaarcastError

if TYPE_CHECKING:
    from haarcast.client import ApiError, Client, Rows

__all__ = ["ApiError", "Client", "HaarcastError", "Rows"]


def __getattr__(name: str) -> object:
    # Loaded on first use, because the server's processes import this package too.
    if name in __all__:
        from haarcast import client

        return getattr(client, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
