"""The Python client. It needs httpx alone; pandas is loaded only when a frame is asked for."""

from haarcast.client.client import Client
from haarcast.client.rows import Rows
from haarcast.client.transport import ApiError

__all__ = ["ApiError", "Client", "Rows"]
