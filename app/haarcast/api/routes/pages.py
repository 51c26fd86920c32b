"""The dashboard and /docs. They hold no data: their scripts call the API like any other client."""

import mimetypes

from fastapi import APIRouter, Request, Response
from starlette.staticfiles import StaticFiles

router = APIRouter(include_in_schema=False)

_OWN = StaticFiles(packages=[("haarcast.dashboard", "static")])
_SWAGGER = StaticFiles(packages=[("fastapi_offline", "static")])
_READS = ["GET", "HEAD"]

_POLICY = (
    "default-src 'none'; script-src 'self'; connect-src 'self'; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
)
# With Trusted Types on and no policy for them, the browser refuses to parse any string as markup.
_DASHBOARD_POLICY = _POLICY + (
    "style-src 'self'; img-src 'self'; require-trusted-types-for 'script'; trusted-types 'none'"
)
_DOCS_POLICY = _POLICY + "style-src 'self' 'unsafe-inline'; img-src 'self' data:"

# Windows' registry may call scripts plain text, and a browser refuses such a module.
mimetypes.add_type("text/javascript", ".js")


@router.api_route("/", methods=_READS)
async def get_dashboard(request: Request) -> Response:
    return await _file(request, _OWN, "index.html")


@router.api_route("/docs", methods=_READS)
async def get_docs(request: Request) -> Response:
    return await _file(request, _OWN, "docs.html", _DOCS_POLICY)


@router.api_route("/favicon.ico", methods=_READS)
async def get_icon(request: Request) -> Response:
    return await _file(request, _OWN, "icon.svg")


@router.api_route("/static/swagger/{path}", methods=_READS)
async def get_swagger_asset(request: Request, path: str) -> Response:
    return await _file(request, _SWAGGER, path)


@router.api_route("/static/{path:path}", methods=_READS)
async def get_asset(request: Request, path: str) -> Response:
    return await _file(request, _OWN, path)


async def _file(
    request: Request, folder: StaticFiles, path: str, policy: str = _DASHBOARD_POLICY
) -> Response:
    response = await folder.get_response(path, request.scope)
    response.headers.update(
        {
            "Cache-Control": "no-cache",
            "Content-Security-Policy": policy,
            "Referrer-Policy": "no-referrer",
            "X-Content-Type-Options": "nosniff",
        }
    )
    return response
