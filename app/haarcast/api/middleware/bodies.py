"""The limit on a request's size, and on the memory that large ones take together."""

import asyncio
import gc

from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from haarcast.api import limits
from haarcast.api.limits import MEGABYTE
from haarcast.api.problems import problem


class BodyLimit:
    """Refuses a declared length before reading any of it, and a chunked body as it passes over.

    Large bodies take turns. One that is waiting is not read, so it stays with its sender.
    """

    def __init__(self, app: ASGIApp, upload_mb: int) -> None:
        self._app, self._upload_mb = app, upload_mb
        self._turns = asyncio.Semaphore(limits.MAX_LARGE_AT_ONCE)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["method"] == "GET":
            return await self._app(scope, receive, send)
        upload = scope["path"] == "/observations"
        megabytes = self._upload_mb if upload else limits.MAX_OTHER_MB
        if int(dict(scope["headers"]).get(b"content-length", 0)) > megabytes * MEGABYTE:
            return await problem(413, _too_large(megabytes, upload))(scope, receive, send)
        size, has_turn = 0, False

        async def receive_within_limit() -> Message:
            nonlocal size, has_turn
            message = await (_unless_stalled(receive) if has_turn else receive())
            size += len(message.get("body", b""))
            if size > megabytes * MEGABYTE:
                raise HTTPException(413, _too_large(megabytes, upload))
            if size > limits.LARGE_MB * MEGABYTE and not has_turn:
                has_turn = await self._turns.acquire()
            return message

        try:
            return await self._app(scope, receive_within_limit, send)
        finally:
            if has_turn:
                self._turns.release()
                # A refusal's traceback is a cycle that holds the body, and may not be found soon.
                gc.collect()


async def _unless_stalled(receive: Receive) -> Message:
    try:
        async with asyncio.timeout(limits.MAX_STALL_SECONDS):
            return await receive()
    except TimeoutError:
        detail = f"none of the body arrived for {limits.MAX_STALL_SECONDS} seconds: send it again"
        raise HTTPException(408, detail) from None


def _too_large(megabytes: int, upload: bool) -> str:
    advice = (
        "(HAARCAST_MAX_UPLOAD_MB): send it in parts"
        if upload
        else "on this route: observations go to POST /observations"
    )
    return f"the body is larger than {megabytes} MB, which is the limit {advice}"
