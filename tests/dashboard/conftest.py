import os

import pytest

from tests.support.browser import chromium, find_browser, tab


@pytest.fixture(scope="module")
def browser():
    """Playwright keeps an event loop running in this thread, so it ends with the module."""
    if find_browser() is None:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("no browser: install Chromium, or set HAARCAST_BROWSER to its path")
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser, lite):
    """A tab on an empty service."""
    with tab(browser, lite.base_url) as page:
        yield page
