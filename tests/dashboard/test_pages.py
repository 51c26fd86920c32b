"""How the pages are served, and what /docs is made from."""

import re
from pathlib import Path

import jsonschema_rs
import pytest
from fastapi.routing import APIRoute

from haarcast import dashboard
from haarcast.api.app import create_app
from haarcast.api.middleware.access import is_open
from haarcast.settings import Settings
from tests.support.calls import refused

STATIC = Path(dashboard.__file__).parent / "static"


@pytest.fixture(scope="module")
def app():
    return create_app(Settings(database_url="sqlite:///never-opened.db"))


def operations(document):
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            yield f"{method} {path}", operation


def references(part):
    return re.findall(r"#/components/schemas/([\w.-]+)", str(part))


def test_pages_have_a_strict_policy_and_are_checked_before_reuse(lite):
    for path in ("/", "/docs", "/favicon.ico", "/static/js/main.js"):
        reply = lite.get(path)
        assert "default-src 'none'; script-src 'self';" in reply.headers["content-security-policy"]
        assert reply.headers["cache-control"] == "no-cache"
        assert lite.get(path, headers={"if-none-match": reply.headers["etag"]}).status_code == 304
    assert lite.head("/").status_code == 200
    for path in ("absent.js", "js", "%2e%2e/__init__.py", "%00", "swagger/%2e%2e"):
        refused(lite.get(f"/static/{path}"), 404)


def test_no_page_names_another_site():
    files = [file for file in STATIC.rglob("*") if file.is_file()]
    found = {url for file in files for url in re.findall(r"\w+://[^\s\"')]+", file.read_text())}
    assert found == {"http://www.w3.org/2000/svg"}


def test_every_route_but_the_pages_is_in_the_manual(app):
    left_out = [route for route in app.routes if not route.include_in_schema]
    assert all(is_open(route.path) for route in left_out)
    listed = {r.path_format for r in app.routes if isinstance(r, APIRoute) and r not in left_out}
    assert listed == set(app.openapi()["paths"])


def test_every_body_and_reply_has_an_example_that_fits_its_schema(app):
    document = app.openapi()
    for name, operation in operations(document):
        assert operation["description"], name
        assert all(each.get("description") for each in operation.get("parameters", ())), name
        parts = [part for status, part in operation["responses"].items() if status != "204"]
        for part in [*parts, *filter(None, [operation.get("requestBody")])]:
            examples = [content for content in part["content"].values() if "example" in content]
            assert examples, name
            for content in examples:
                schema = content["schema"] | {"components": document["components"]}
                jsonschema_rs.validate(schema, content["example"])


def test_every_field_of_every_reply_is_described(app):
    document = app.openapi()
    schemas = document["components"]["schemas"]
    reached = references([operation["responses"] for _, operation in operations(document)])
    for name in reached:
        reached += set(references(schemas[name])) - set(reached)
    bare = {
        f"{name}.{field}"
        for name in reached
        for field, schema in schemas[name].get("properties", {}).items()
        if "description" not in schema
    }
    assert "Forecasts" in reached
    assert sorted(bare) == []
