"""Reading a request's query and body.

FastAPI's own parsing handles each parameter in Python, which costs more than the rest of a small
request; and it refuses JSON that lacks its content type, as curl's does. Here pydantic checks the
whole query or body at once, and `api.openapi` describes it from the same class.
"""

from functools import cache
from typing import Any, TypeVar, get_args, get_origin

import orjson
from fastapi import Request
from pydantic import BaseModel, ValidationError

from haarcast.api.limits import check_json
from haarcast.api.problems import describe_faults
from haarcast.errors import InvalidInputError
from haarcast.service.context import Service

Shape = TypeVar("Shape", bound=BaseModel)

BOM = b"\xef\xbb\xbf"


def service_of(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


def read_query(request: Request, shape: type[Shape]) -> Shape:
    values: dict[str, Any] = {}
    if request.scope["query_string"]:
        repeatable = _repeatable(shape)
        for name, text in request.query_params.multi_items():
            if name in repeatable:
                values.setdefault(name, []).append(text)
            elif not text and name in _blankable(shape):
                continue
            elif values.setdefault(name, text) != text:
                raise InvalidInputError(f"query parameter {name[:60]} is given twice: give it once")
    return _validate(shape, values, "query")


def read_body(data: bytes, shape: type[Shape]) -> Shape:
    """No body at all is an empty object."""
    check_json(data)
    try:
        values = orjson.loads(data.removeprefix(BOM)) if data.strip() else {}
    except orjson.JSONDecodeError as error:
        near = error.doc[max(error.pos - 30, 0) : error.pos + 15]
        raise InvalidInputError(
            f"the body is not valid JSON at line {error.lineno}, column {error.colno}, near "
            f"{near!r} ({error.msg}): correct it; JSON has no NaN or Infinity"
        ) from None
    if not isinstance(values, dict):
        raise InvalidInputError("the body must be a JSON object: wrap it as /docs shows")
    return _validate(shape, values, "body")


def _validate(shape: type[Shape], values: dict[str, Any], where: str) -> Shape:
    try:
        return shape.model_validate(values)
    except ValidationError as error:
        found = error.errors(include_url=False, include_input=False, include_context=False)
        faults = [{**fault, "loc": (where, *fault["loc"])} for fault in found]
        known = [field.alias or name for name, field in shape.model_fields.items()]
        raise InvalidInputError(describe_faults(faults, known)) from None


@cache
def _blankable(shape: type[BaseModel]) -> frozenset[str]:
    """Forms and templates send `from=` for a field left empty. A blank name is still a mistake."""
    names = {field.alias or name for name, field in shape.model_fields.items()}
    return frozenset(names - {"series", "model"})


@cache
def _repeatable(shape: type[BaseModel]) -> frozenset[str]:
    return frozenset(
        name
        for name, field in shape.model_fields.items()
        if any(get_origin(kind) is list for kind in (field.annotation, *get_args(field.annotation)))
    )
