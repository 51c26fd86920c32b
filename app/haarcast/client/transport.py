"""Requests to the service: what is sent again, and how a refusal is raised."""

import json
import random
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import UTC, date, datetime
from email.utils import parsedate_to_datetime
from typing import Any

import httpx

from haarcast.errors import HaarcastError, InvalidInputError

_NEVER_SENT = (httpx.ConnectError, httpx.ConnectTimeout, httpx.PoolTimeout)
_PASSING = (502, 503, 504)
_FIRST_PAUSE, _LONGEST_PAUSE = 0.25, 60.0
_SILENCE = 60.0
"""An event stream speaks every 15 seconds, so one that is quiet for this long is broken."""


class ApiError(HaarcastError):
    """A call failed. The message is the server's own explanation, if it gave one."""

    def __init__(
        self, detail: str, status: int | None = None, problem: Mapping[str, Any] | None = None
    ) -> None:
        super().__init__(detail)
        self.detail = detail
        self.status = status
        """The HTTP status; None if no reply came, or if work failed after it was accepted."""
        self.problem = dict(problem or {})
        """The whole reply. For a file, `option` and `candidates` say what would settle it."""


class Transport:
    def __init__(self, http: httpx.Client, retries: int) -> None:
        self.http, self._retries = http, retries

    def send(
        self,
        method: str,
        path: str,
        query: Mapping[str, Any] | None = None,
        content: bytes | None = None,
        kind: str = "application/json",
        *,
        repeatable: bool,
    ) -> httpx.Response:
        """A request that is not `repeatable` is sent again only if it cannot have been acted on."""
        params, attempt = _parameters(query or {}), 0
        headers = {} if content is None else {"Content-Type": kind}
        patience = self.http.timeout.read and self.http.timeout.read + float(params.get("wait", 0))
        timeout = httpx.Timeout(self.http.timeout.connect, read=patience)
        while True:
            attempt += 1
            try:
                response = self.http.request(
                    method, path, params=params, content=content, headers=headers, timeout=timeout
                )
            except httpx.RequestError as error:
                self._pause_after_silence(error, attempt, repeatable)
                continue
            if response.is_success:
                return response
            self._pause_after_refusal(response, attempt, repeatable)

    def events(self, query: Mapping[str, Any]) -> Iterator[Any]:
        """Each event's data with its `id`. A broken stream resumes after the last id seen."""
        params, attempt = _parameters(query), 0
        timeout = httpx.Timeout(self.http.timeout.connect, read=_SILENCE)
        while True:
            attempt += 1
            try:
                with self.http.stream("GET", "/events", params=params, timeout=timeout) as response:
                    if not response.is_success:
                        response.read()
                        self._pause_after_refusal(response, attempt, repeatable=True)
                        continue
                    for fields in _messages(response.iter_bytes()):
                        attempt = 0
                        if "id" in fields:
                            params["after"] = int(fields["id"])
                        if "data" in fields:
                            yield json.loads(fields["data"]) | {"id": params.get("after")}
                raise httpx.ReadError("the stream ended")
            except httpx.RequestError as error:
                self._pause_after_silence(error, attempt, repeatable=True)

    def _pause_after_silence(self, error: Exception, attempt: int, repeatable: bool) -> None:
        unsent = isinstance(error, _NEVER_SENT)
        if attempt > self._retries or not (unsent or repeatable):
            where = self.http.base_url.copy_with(userinfo=b"")
            advice = (
                "check the address, and that `haarcast serve` is running"
                if unsent
                else "the request may or may not have been carried out"
            )
            cause = str(error) or type(error).__name__
            raise ApiError(f"no reply from {where} ({cause}): {advice}") from error
        time.sleep(_backoff(attempt))

    def _pause_after_refusal(
        self, response: httpx.Response, attempt: int, repeatable: bool
    ) -> None:
        status, asked = response.status_code, _retry_after(response)
        safe = status == 429 or (repeatable and status in _PASSING)
        if attempt > self._retries or not safe or asked > _LONGEST_PAUSE:
            raise _refusal(response)
        time.sleep(max(asked, _backoff(attempt)))


def connect(url: str, key: str | None, timeout: float) -> httpx.Client:
    if not url.lower().startswith(("http://", "https://")):
        raise InvalidInputError(f"the address {url!r} must start with http:// or https://")
    if key and not (key.isascii() and key.isprintable()):
        raise InvalidInputError("the API key has a character that no key has: copy it again")
    headers = {"Authorization": f"Bearer {key}"} if key else {}
    try:
        return httpx.Client(base_url=url, headers=headers, timeout=timeout)
    except httpx.InvalidURL as error:
        raise InvalidInputError(f"the address cannot be used: {error}") from None


def body_of(response: httpx.Response) -> Any:
    try:
        return response.json() if response.content else None
    except ValueError:
        raise ApiError(
            f"the reply to {response.url.path} is not JSON: check that the address is Haarcast's",
            response.status_code,
        ) from None


def _parameters(query: Mapping[str, Any]) -> dict[str, Any]:
    # An empty list would vanish from the URL, and `inputs=` means "no inputs".
    return {
        name: value.isoformat() if isinstance(value, date) else "" if value in ([], ()) else value
        for name, value in query.items()
        if value is not None
    }


def _messages(chunks: Iterator[bytes]) -> Iterator[dict[str, str]]:
    """Split as bytes: text would also be split at the Unicode line breaks that a name may hold."""
    held = b""
    for chunk in chunks:
        *whole, held = (held + chunk).split(b"\n\n")
        for message in whole:
            pairs = (line.partition(": ") for line in message.decode().split("\n"))
            yield {name: value for name, _, value in pairs}


def _backoff(attempt: int) -> float:
    return float(min(_FIRST_PAUSE * 2 ** (attempt - 1), 10) * random.uniform(0.75, 1.25))


def _retry_after(response: httpx.Response) -> float:
    text = response.headers.get("retry-after", "")
    if text.isdecimal():
        return float(text)
    with suppress(ValueError, TypeError):
        return (parsedate_to_datetime(text) - datetime.now(UTC)).total_seconds()
    return 0.0


def _refusal(response: httpx.Response) -> ApiError:
    with suppress(ValueError, KeyError, TypeError):
        problem = response.json()
        return ApiError(str(problem["detail"]), response.status_code, problem)
    said = f"{response.status_code} {response.reason_phrase}"
    return ApiError(f"{response.url.path} was answered with {said}", response.status_code)
