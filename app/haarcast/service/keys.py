"""Making, revoking and recognising API keys."""

import hashlib
import ipaddress
import logging
import secrets
import time
from collections.abc import Mapping
from dataclasses import dataclass

from haarcast.errors import InvalidInputError
from haarcast.service.context import Service
from haarcast.service.errors import ConflictError, NotFoundError
from haarcast.service.names import check_name
from haarcast.store import keys
from haarcast.store.keys import Key, Role

FRESH_SECONDS = 0.5
"""How long a server goes by the keys it last read. A change waits this long before it returns."""

HOW_TO_MAKE = "`haarcast keys create NAME --role write`, or set HAARCAST_API_KEY"

_SHORTEST_SAFE = 16

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Keyring:
    valid: Mapping[str, Key]
    locked: bool
    """Whether requests need a key. Revoking the last one leaves this so."""

    def find(self, secret: str) -> Key | None:
        # Looking up the hash, not the key, leaves nothing to learn from the time taken.
        return self.valid.get(_digest(secret))


def keyring(service: Service) -> Keyring:
    found = listing(service)
    if secret := service.settings.api_key:
        found.append(Key("HAARCAST_API_KEY", _digest(secret), "write"))
    return Keyring({key.hash: key for key in found if key.revoked_at is None}, bool(found))


def listing(service: Service) -> list[Key]:
    with service.database.read() as connection:
        return keys.every(connection)


def create(service: Service, name: str, role: Role) -> str:
    """A new key, which cannot be shown again."""
    check_name(name, "key")
    secret = f"hc_{secrets.token_hex(24)}"
    with service.database.write() as connection:
        if any(key.name == name and key.revoked_at is None for key in keys.every(connection)):
            raise ConflictError(f"key {name!r} exists: revoke it first, or use another name")
        keys.add(connection, name, _digest(secret), role)
    time.sleep(FRESH_SECONDS)
    return secret


def revoke(service: Service, name: str) -> None:
    with service.database.write() as connection:
        if not keys.revoke(connection, check_name(name, "key")):
            raise NotFoundError(f"no key in use is named {name!r}: see `haarcast keys list`")
    time.sleep(FRESH_SECONDS)


def check_address(service: Service, host: str) -> None:
    """Refuse to listen where other machines can connect, unless there is a key to ask them for."""
    if is_loopback(host):
        return
    if not keyring(service).valid:
        raise InvalidInputError(
            f"refusing to listen on {host!r} without an API key, as other machines could connect: "
            f"make one with {HOW_TO_MAKE}"
        )
    if 0 < len(service.settings.api_key or "") < _SHORTEST_SAFE:
        logger.warning("HAARCAST_API_KEY is short enough to guess: use `openssl rand -hex 24`")


def is_loopback(host: str) -> bool:
    """Names are not looked up: whoever owns one can point it anywhere."""
    if host in ("127.0.0.1", "localhost"):
        return True
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return False
    return bool((getattr(address, "ipv4_mapped", None) or address).is_loopback)


def _digest(secret: str) -> str:
    """A key is long and random, so unlike a password it needs no salt and no slow hash."""
    return hashlib.sha256(secret.encode(errors="backslashreplace")).hexdigest()
