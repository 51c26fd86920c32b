"""What a series, a model or an input may be called."""

import unicodedata

from haarcast.errors import InvalidInputError

MAX_LENGTH = 200
MODEL_PARTS = ("refit", "posterior", "components", "metrics", "trace")


def check_name(name: str, what: str) -> str:
    """Any text will do that can stand in a URL's path and be told from its neighbours."""
    if not 0 < len(name) <= MAX_LENGTH:
        fault = f"must have 1 to {MAX_LENGTH} characters"
    elif not name.isprintable() and any(unicodedata.category(c) in ("Cc", "Cs") for c in name):
        fault = "has a control character"
    elif name != name.strip():
        fault = "starts or ends with a space"
    elif what != "input" and not {"", ".", ".."}.isdisjoint(name.split("/")):
        fault = "has a part that is empty, '.' or '..', which a URL cannot hold"
    elif what == "input" and name in ("time", "value"):
        fault = "is taken by a column that every series has"
    else:
        return name
    raise InvalidInputError(f"{what} name {name[:60]!r} {fault}: use another name")


def check_new_model_name(name: str) -> str:
    if "/" in name and name.rpartition("/")[2] in MODEL_PARTS:
        raise InvalidInputError(f"model name {name!r} ends like a model's route: use another name")
    return check_name(name, "model")
