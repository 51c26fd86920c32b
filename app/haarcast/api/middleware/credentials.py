"""What a request shows of who sent it, and from where."""

import base64
from collections.abc import Collection, Mapping
from urllib.parse import unquote_plus

from starlette.types import Scope

from haarcast.service.keys import is_loopback

Headers = Mapping[bytes, bytes]


def header_key(headers: Headers) -> str | None:
    """A Bearer token; or Basic's password, or its user name if it has no password."""
    scheme, _, token = headers.get(b"authorization", b"").partition(b" ")
    if scheme.lower() == b"bearer":
        return token.strip().decode(errors="replace")
    if scheme.lower() != b"basic":
        return None
    try:
        user, _, password = base64.b64decode(token).partition(b":")
    except ValueError:
        return None
    return (password or user).decode(errors="replace")


def take_query_key(scope: Scope) -> str | None:
    """Remove `key` from the query, so that nothing further in can log it or quote it back."""
    if b"key=" not in scope["query_string"]:
        return None
    pairs: list[bytes] = scope["query_string"].split(b"&")
    found = [pair for pair in pairs if pair.startswith(b"key=")]
    scope["query_string"] = b"&".join(pair for pair in pairs if not pair.startswith(b"key="))
    return unquote_plus(found[0].removeprefix(b"key=").decode("latin-1")) if found else None


def client_address(scope: Scope) -> str:
    return str(scope["client"][0]) if scope.get("client") else ""


def is_local(scope: Scope, headers: Headers) -> bool:
    """Host counts too: a site can point its own name at 127.0.0.1 and have a browser call it."""
    host = headers.get(b"host", b"").decode("latin-1").lower()
    name, _, port = host.rpartition(":")
    name = (name if port.isdecimal() else host).removeprefix("[").removesuffix("]")
    return is_loopback(name) and is_loopback(client_address(scope))


def is_cross_site(headers: Headers, trusted: Collection[str]) -> bool:
    """Whether a browser sent this for another site's page. Programs send neither header."""
    origin, site = headers.get(b"origin"), headers.get(b"sec-fetch-site")
    if origin is not None and origin.decode("latin-1") in trusted:
        return False
    if site is not None:
        return site not in (b"same-origin", b"none")
    return origin is not None and origin.partition(b"://")[2] != headers.get(b"host")
