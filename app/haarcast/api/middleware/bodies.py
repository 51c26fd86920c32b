"""The limit on a request's size."""

from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from haarcast.api.limits import MAX_OTHER_MB, MEGABYTE
from haarcast.api.problems import problem


class BodyLimit:
    """Refuses a declared length before reading any of it, and a chunked body as it passes over."""

    def __init__(self, app: ASGIApp, upload_mb: int) -> None:
        self._app, self._upload_mb = app, upload_mb

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["method"] == "GET":
            return await self._app(scope, receive, send)
        upload = scope["path"] == "/observations"
        megabytes = self._upload_mb if upload else MAX_OTHER_MB
        room = megabytes * MEGABYTE
        if int(dict(scope["headers"]).get(b"content-length", 0)) > room:
            return await problem(413, _too_large(megabytes, upload))(scope, receive, send)

        async def receive_within_limit() -> Message:
            nonlocal room
            message = await receive()
            room -= len(message.get("body", b""))
            if room < 0:
                raise HTTPException(413, _too_large(megabytes, upload))
            return message

        return await self._app(scope, receive_within_limit, send)


def _too_large(megabytes: int, upload: bool) -> str:
    advice = (
        "(HAARCAST_MAX_UPLOAD_MB): send it in parts"
        if upload
        else "on this route: observations go to POST /observations"
    )
    return f"the body is larger than {megabytes} MB, which is the limit {advice}"
