"""Waiting for a job, without holding a thread or a connection."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress

from fastapi import Request
from starlette.concurrency import run_in_threadpool

from haarcast.api.reading import service_of
from haarcast.service.errors import UnavailableError

_SHORTEST, _LONGEST = 0.01, 0.25


async def wait_until(request: Request, done: Callable[[], bool], seconds: float) -> None:
    """Return when the work is done, time is up, the caller has gone or the server is closing."""
    started, closing = time.monotonic(), service_of(request).closing
    while (waited := time.monotonic() - started) < seconds and not closing.is_set():
        # What started the work is stored, so an outage now must not look like a refusal.
        with suppress(UnavailableError):
            if await run_in_threadpool(done) or await request.is_disconnected():
                return
        await asyncio.sleep(min(max(waited / 10, _SHORTEST), _LONGEST, seconds - waited))
