"""The API keys, as the OpenAPI document describes them."""

from typing import Any

from haarcast.api.middleware.access import is_open

_SCHEMES = {
    "bearer": {
        "type": "http",
        "scheme": "bearer",
        "description": "A key from `haarcast keys create`. Needed once any key has been made.",
    },
    "basic": {
        "type": "http",
        "scheme": "basic",
        "description": "The same key as the password, with any user name.",
    },
}


def with_security(document: dict[str, Any]) -> dict[str, Any]:
    document["components"]["securitySchemes"] = _SCHEMES
    for path, operations in document["paths"].items():
        for operation in operations.values():
            operation["security"] = [] if is_open(path) else [{name: []} for name in _SCHEMES]
    return document
