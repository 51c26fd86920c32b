"""Replies: JSON, CSV or bare text, with an ETag on whatever can be asked for again."""

import csv
import hashlib
import io
from collections.abc import Mapping

import orjson
from fastapi import Request, Response

from haarcast.cells import csv_cell
from haarcast.service.paging import Page


def json_reply(
    request: Request, body: object, status: int = 200, headers: Mapping[str, str] | None = None
) -> Response:
    content = orjson.dumps(body, option=orjson.OPT_SERIALIZE_NUMPY)
    return _reply(request, content, "application/json", status, headers)


def page_reply(request: Request, page: Page, form: str, bare: str = "value") -> Response:
    """`bare` is the column that the `text` format gives."""
    if form == "json":
        return json_reply(request, {"rows": page.rows, "next": page.next, **page.extras})
    headers = {}
    if page.next is not None:
        following = request.url.include_query_params(cursor=page.next)
        headers = {"X-Next-Cursor": page.next, "Link": f'<?{following.query}>; rel="next"'}
    if form == "text":
        text = "\n".join(str(csv_cell(row[bare])) for row in page.rows)
        return _reply(request, text.encode(), "text/plain", 200, headers)
    sheet = io.StringIO()
    writer = csv.writer(sheet)
    writer.writerow(map(csv_cell, page.columns))
    writer.writerows([csv_cell(row[name]) for name in page.columns] for row in page.rows)
    return _reply(request, sheet.getvalue().encode(), "text/csv", 200, headers)


def _reply(
    request: Request, content: bytes, kind: str, status: int, headers: Mapping[str, str] | None
) -> Response:
    fields = {"X-Content-Type-Options": "nosniff", **(headers or {})}
    if request.method == "GET":
        # Weak, because the same tag stands for the compressed and the plain reply.
        tag = f'"{hashlib.blake2b(content, digest_size=12).hexdigest()}"'
        fields |= {"ETag": f"W/{tag}", "Cache-Control": "no-cache"}
        held = request.headers.get("if-none-match", "")
        if tag in held or held == "*":
            return Response(status_code=304, headers=fields)
    return Response(content, status, fields, kind)
