"""The dashboard and /docs, in a real browser."""

import csv
import re
from datetime import date, timedelta
from statistics import mean
from urllib.parse import quote

import pytest
from playwright.sync_api import expect

from tests.support.browser import tab
from tests.support.calls import LINEAR, daily_rows, forecast, history, hourly_rows, ok, push, train
from tests.support.databases import new_database
from tests.support.servers import in_process, run_jobs

ROWS = daily_rows(121, start=date.today() - timedelta(days=120))
HOURS = hourly_rows(21)
HOSTILE = "<img src=x onerror=alert(1)>/\"'&?#%=1+1"
UNIT = "<script>alert(2)</script>"
KEY = "a-key-for-this-test-and-nothing-else"
# Pages also poll, so only listening shows that the stream works.
LISTEN = """async () => {
  const { events } = await import("/static/js/events.js");
  window.heard = new Promise((resolve) => {
    events.addEventListener("forecast", ({ detail }) => resolve(detail));
    setTimeout(resolve, 120_000);
  });
}"""

CUT_OFF = """[...document.querySelectorAll("main :is(button, .button, select)")]
  .filter((control) => control.getBoundingClientRect().right > innerWidth)
  .map((control) => control.textContent)"""


def give_file(page, name, lines):
    content = {"name": name, "mimeType": "text/csv", "buffer": "\n".join(lines).encode()}
    page.locator("input[type=file]").set_input_files(content)


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def stat(page, label):
    return page.locator(".stat", has=page.get_by_text(label, exact=True))


def read_chart(page, title, *keys):
    chart = page.get_by_role("region", name=title).locator(".chart").first
    expect(chart.locator("path").first).to_be_attached()
    for key in keys:
        chart.press(key)
    return chart.locator(".readout")


@pytest.fixture
def held(sqlite_url):
    """An empty service whose jobs wait for `run_jobs`."""
    with in_process(sqlite_url, jobs=False) as client:
        yield client


@pytest.fixture
def held_page(browser, held):
    with tab(browser, held.base_url) as page:
        yield page


def test_a_newcomer_goes_from_a_file_to_a_live_forecast(held_page, held):
    page = held_page
    page.goto("/")
    page.evaluate("window.neverReloaded = true")
    lines = [f"{r['time']},{r['inputs']['temperature']},{r['value']},7" for r in ROWS[:-1]]
    give_file(page, "north.csv", ["day,price,load,meter", *lines])

    expect(page.get_by_label("Use of price")).to_have_value("value")
    page.get_by_label("Use of load").select_option("value")
    expect(page.get_by_label("Use of price")).to_have_value("unused")
    page.get_by_label("Use of price").select_option("input")
    page.get_by_label("Use of meter").select_option("unused")
    preview = page.get_by_role("group", name="First observations")
    expect(preview.locator("th")).to_have_text(["Time (UTC)", "load", "price"])
    assert ok(held.get("/series"))["rows"] == []

    page.get_by_label("Unit").fill("MW")
    button(page, "Import and train").click()
    expect(page.get_by_role("progressbar", name="Training")).to_be_visible()
    run_jobs(held)
    expect(page.locator("section.card")).to_have_count(9)
    assert ok(held.get("/series/north"))["inputs"] == ["price"]

    push(held, "north", {"time": ROWS[-1]["time"], "value": 1234.0}, wait=0)
    run_jobs(held)
    (latest,) = forecast(held, "north")
    expect(stat(page, "Last actual")).to_contain_text("1,234 MW")
    expect(stat(page, "Next value")).to_contain_text(f"{latest['value']:,.0f} MW")
    readout = read_chart(page, "Actuals and forecasts", "End", "ArrowLeft")
    expect(readout).to_contain_text("Actual1,234 MW")

    page.get_by_role("link", name="Forecasts").click()
    expect(page.locator(".board")).to_contain_text("from 1,234")
    push(held, "north", {"time": ROWS[-1]["time"], "value": 1111.0}, wait=0)
    run_jobs(held)
    expect(page.locator(".board")).to_contain_text("from 1,111")
    assert page.evaluate("window.neverReloaded")
    assert page.faults == []


def test_a_doubtful_file_is_asked_about_and_a_refusal_is_explained(page, lite):
    page.goto("/#/upload")
    give_file(page, "short.csv", ["date,north,south", "01/02/2024,1,2", "02/02/2024,3,4"])
    button(page, "Day first").click()
    expect(page.get_by_text("Several columns could be the value.", exact=True)).to_be_visible()
    button(page, "south").click()
    expect(page.get_by_text("1 Feb 2024 to 2 Feb 2024")).to_be_visible()
    button(page, "Import and train").click()
    expect(page.get_by_role("alert")).to_contain_text("Too little history")
    button(page, "Import only").click()
    expect(page.get_by_role("group", name="Series")).to_contain_text("4.000")
    assert ok(lite.get("/series/short"))["count"] == 2
    assert all("422" in fault for fault in page.faults)


def test_an_input_that_starts_late_does_not_stop_the_training(page, lite):
    push(lite, "d", [row | {"inputs": {}} for row in ROWS[:-3]] + ROWS[-3:])
    page.goto("/#/series/d")
    page.get_by_label("Method").select_option("linear")
    button(page, "Train").click()
    expect(stat(page, "Next value")).to_be_visible()
    assert page.faults == []


def test_a_key_opens_the_pages_and_the_stream(browser, sqlite_url):
    with in_process(sqlite_url, api_key=KEY) as client, tab(browser, client.base_url) as page:
        client.headers["Authorization"] = f"Bearer {KEY}"
        push(client, "d", ROWS[:-1])
        train(client, "d", method="naive")
        addresses = []
        page.on("request", lambda request: addresses.append(request.url))
        page.goto("/#/models/d")
        page.get_by_label("API key").fill("wrong")
        page.keyboard.press("Enter")
        expect(page.get_by_role("alert")).to_contain_text("not known")
        page.get_by_label("API key").fill(KEY)
        page.keyboard.press("Enter")
        expect(stat(page, "Next value")).to_be_visible()
        expect(page.locator("#connection")).to_have_text("Live")
        page.evaluate(LISTEN)
        push(client, "d", ROWS[-1])
        assert page.evaluate("window.heard") == "d"
        with page.expect_download() as saved:
            button(page, "Forecast CSV").click()
        (row,) = csv.DictReader(saved.value.path().read_text().splitlines())
        assert float(row["value"]) == forecast(client, "d")[0]["value"]

        button(page, "Sign out").click()
        page.reload()
        expect(page.get_by_label("API key")).to_be_focused()
        assert not any(KEY in address for address in addresses)
        assert all("401" in fault for fault in page.faults)


@pytest.fixture(scope="module")
def desk(tmp_path_factory):
    folder = tmp_path_factory.mktemp("desk")
    with new_database("sqlite", folder) as url, in_process(url) as client:
        ok(client.put(f"/series/{quote(HOSTILE)}", json={"unit": UNIT}), 201)
        rows = [row | {"inputs": {HOSTILE: row["inputs"]["temperature"]}} for row in ROWS]
        push(client, HOSTILE, rows)
        members = [LINEAR, {"method": "naive"}]
        train(client, HOSTILE, method="ensemble", members=members, train_end=ROWS[90]["time"])
        push(client, "hourly", HOURS[:480], timezone="Europe/Paris")
        train(client, "hourly", train_end="2023-01-18", **LINEAR)
        yield client


def test_hostile_names_stay_text_and_fit_a_phone(browser, desk):
    with tab(browser, desk.base_url, viewport={"width": 360, "height": 700}) as page:

        def check(selector, text=HOSTILE):
            expect(page.locator(selector).first).to_contain_text(text)
            assert page.locator("main img, main script").count() == 0
            assert page.evaluate("document.documentElement.scrollWidth") == 360
            assert page.evaluate(CUT_OFF) == []

        page.goto("/")
        check(".board", UNIT)
        names = page.locator(".board .name")
        button(page, "Next value").click()
        expect(names).to_have_text(["hourly", HOSTILE])
        page.get_by_label("Search the models").fill("ONERROR")
        expect(names).to_have_text([HOSTILE])
        names.press("Enter")
        check(".bars")
        expect(read_chart(page, "Ensemble weights", "End")).to_contain_text("naive")
        error = mean(abs(row["value"] - row["actual"]) for row in history(desk, HOSTILE)[-7:])
        shown = read_chart(page, "Error over time", "End").locator("b").first
        expect(shown).to_contain_text(UNIT)
        assert float(shown.inner_text().split()[0]) == pytest.approx(error, abs=0.5)
        assert page.title() == f"{HOSTILE} · Haarcast"
        page.get_by_role("link", name="Series").click()
        check(".scroller")
        page.get_by_role("link", name="Train").first.click()
        check("form")
        page.goto("/#/upload")
        give_file(page, "wide.csv", ["day," + "A long heading " * 5, "2024-01-13,1"])
        check(".scroller", "A long heading")
        assert page.faults == []


def test_an_intraday_page_keeps_the_series_clock_and_follows_a_part_day(browser, desk):
    with tab(browser, desk.base_url, timezone_id="Asia/Tokyo") as page:
        page.goto("/#/models/hourly?level=80")
        base = ok(desk.get("/forecast/averages?model=hourly&level=80"))["rows"][0]
        bounds = f"80%: {base['lower']:.2f} to {base['upper']:.2f}"
        expect(stat(page, "Base, all day")).to_contain_text(bounds)
        expect(page.get_by_text("The data has stopped")).to_be_visible()
        push(desk, "hourly", HOURS[480] | {"value": 77.25})
        expect(stat(page, "Last actual")).to_contain_text("77.25Sun 22 Jan 2023, 01:00")
        readout = read_chart(page, "Actuals and forecasts", "End")
        expect(readout).to_contain_text("Sun 22 Jan 2023, 23:00 UTC+01:00")
        assert page.faults == []

        page.route("**/series/*", lambda route: route.abort())
        expect(page.get_by_role("alert")).to_contain_text("The figures below are from")
        expect(stat(page, "Last actual")).to_contain_text("77.25")


def test_a_comparison_is_started_ranked_and_its_leader_trained(page, lite):
    push(lite, "d", ROWS)
    page.goto("/#/comparisons")
    page.get_by_label("Candidates").select_option("linear")
    button(page, "Compare").click()
    names = page.get_by_role("group", name="Ranking").locator(".name")
    expect(names).to_have_count(9)
    ranked = ok(lite.get(f"/comparisons/{page.url.rpartition('/')[2]}"))["rows"]
    expect(names).to_have_text([row["name"] for row in ranked])
    button(page, "Train").first.click()
    expect(stat(page, "Next value")).to_be_visible()
    assert ok(lite.get("/models/d"))["filter"]["kind"] == ranked[0]["filter"]

    button(page, "Delete").click()
    page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    expect(page.get_by_text("Make your first forecast")).to_be_visible()
    assert page.faults == []


def test_the_api_manual_works_offline(browser, desk):
    paths = ok(desk.get("/openapi.json"))["paths"]
    with tab(browser, desk.base_url) as page:
        page.goto("/docs")
        expect(page.locator(".opblock")).to_have_count(sum(map(len, paths.values())))
        health = page.locator(".opblock", has=page.locator('[data-path="/health"]'))
        health.locator(".opblock-summary-control").click()
        health.get_by_text("Try it out").click()
        health.get_by_text("Execute").click()
        expect(health.locator(".live-responses-table")).to_contain_text(
            re.compile('200.*"ok"', re.S)
        )
        assert page.faults == []
