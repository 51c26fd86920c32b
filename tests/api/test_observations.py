import pytest

from tests.support.calls import (
    LINEAR,
    daily_rows,
    forecast,
    ok,
    push,
    refused,
    rows_of,
    train,
    withdraw,
)

FILE = b"date,demand,temperature\n2024-03-01,10.5,1\n2024-03-02,11,\n"


def counts(reply):
    return reply["created"], reply["unchanged"], reply["revised"]


def stored(client, series="d", **query):
    return rows_of(client, "/observations", series=series, **query)


def test_a_push_sets_only_the_fields_it_carries(client):
    day = {"time": "2024-03-01"}
    assert counts(push(client, "d", day | {"inputs": {"wind": 3, "sun": 1}})) == (1, 0, 0)
    assert counts(push(client, "d", day | {"value": 0.1 + 0.2})) == (1, 0, 0)
    assert counts(push(client, "d", day | {"value": 0.1 + 0.2})) == (0, 1, 0)
    assert counts(push(client, "d", day | {"inputs": {"wind": 4}})) == (0, 0, 1)
    assert stored(client) == [day | {"value": 0.1 + 0.2, "wind": 4, "sun": 1}]
    assert len(rows_of(client, "/observations/versions", series="d")) == 3


def test_withdrawing_by_time_and_by_span(client):
    rows = daily_rows(6)
    push(client, "d", rows)
    assert [withdraw(client, "d", rows[5]["time"])["withdrawn"] for _ in range(2)] == [1, 0]
    span = "/observations?series=d&from=2022-01-01"
    refused(client.delete(span), 422, "both from and to")
    refused(client.delete("/observations?series=d"), 422, "time")
    refused(client.delete("/observations?series=d&time=2030-01-01"), 404, "2030-01-01")
    assert ok(client.delete(f"{span}&to=2022-01-02"))["withdrawn"] == 2
    series = ok(client.get("/series/d"))
    assert (series["count"], series["first"], series["last"]) == (3, "2022-01-03", "2022-01-05")
    assert counts(push(client, "d", rows)) == (3, 3, 0)


def test_a_file_is_read_however_it_is_sent(lite):
    kinds = ("text/csv", "application/x-www-form-urlencoded", "application/json")
    for index, kind in enumerate(kinds):
        query, headers = {"series": index}, {"content-type": kind}
        reply = ok(lite.post("/observations", params=query, content=FILE, headers=headers))
        assert (reply["created"], reply["file"]["value"]) == (2, "demand")
    ok(lite.post("/observations?series=d", files={"file": ("a.csv", FILE)}))
    assert stored(lite) == [
        {"time": "2024-03-01", "value": 10.5, "temperature": 1},
        {"time": "2024-03-02", "value": 11, "temperature": None},
    ]
    as_curl_sends_it = b'{"series": "d", "time": "2024-03-03", "value": 1}'
    ok(lite.post("/observations", content=as_curl_sends_it, headers={"content-type": kinds[1]}))


def test_a_dry_run_previews_and_stores_nothing(client):
    reply = ok(client.post("/observations?series=d&dry_run=true", content=FILE))
    assert (reply["created"], reply["file"]["series"][0]["preview"][0]["value"]) == (2, 10.5)
    assert rows_of(client, "/series") == []


def test_one_request_can_fill_several_series_or_none(client):
    data = "hub,date,price\nNBP/TTF,2024-03-01,1\nPEG,2024-03-01,2\n"
    reply = ok(client.post("/observations?series_column=hub", content=data))
    assert reply["series"] == ["NBP/TTF", "PEG"]
    rows = [
        {"series": "NBP/TTF", "time": "2024-03-02", "value": 3},
        {"series": "PEG", "time": "2024-03-02T10:00", "value": 4},
    ]
    refused(client.post("/observations", json={"observations": rows}), 422, "PEG", "grid")
    assert ok(client.get("/series/NBP/TTF"))["count"] == 1


@pytest.mark.parametrize("query", ["series=d", "series_column=hub"])
def test_a_file_of_a_known_input_alone_is_not_taken_for_values(lite, query):
    ok(lite.post("/observations?series=d", content=FILE))
    ok(lite.post(f"/observations?{query}", content="hub,date,Temperature\nd,2024-03-03,7\n"))
    assert stored(lite)[-1] == {"time": "2024-03-03", "value": None, "temperature": 7}


def test_likely_slips_are_stored_with_a_warning(lite):
    push(lite, "d", daily_rows(3))
    for row, word in [
        ({"time": "2022-01-04", "inputs": {"Temprature": 1}}, "'temperature'"),
        ({"time": "2122-01-05", "value": 1}, "2122-01-05"),
    ]:
        (warning,) = push(lite, "d", row)["warnings"]
        assert word in warning
    assert push(lite, "d", {"time": "2122-01-06", "inputs": {"wind": 1}})["warnings"] == []


def test_bad_pushes_are_refused_by_name_and_store_nothing(lite):
    row = '"time": "2024-03-01", "value"'
    for body, *words in [
        (f'{{"series": "d", {row}: "12"}}', "value", "number"),
        (f'{{"series": "d", {row}: true}}', "value", "number"),
        (f'{{"series": "d", {row}: NaN}}', "value", "NaN"),
        (f'{{"series": "d", {row}: 1e999}}', "value"),
        (f'{{"series": "d", {row}: 1e300}}', "value"),
        (f'{{"series": "d", {row}: null}}', "no value"),
        (f'{{"series": "d", {row}: 1, "inptus": {{}}}}', "inptus", "did you mean inputs"),
        (f'{{"series": "d", {row}: 1, "inputs": {{"time": 1}}}}', "input name"),
        (f'{{"series": "d", "observations": [{{{row}: 1}}, {{{row}: []}}]}}', "value in row 2"),
        (f'{{"series": "d", "observations": [{{{row}: 1}}, {{{row}: 2}}]}}', "duplicates"),
        (f'{{"series": "d\\u0000", {row}: 1}}', "control character"),
        (f'{{"series": "\\ud800", {row}: 1}}', "JSON"),
        (f'{{"series": "..", {row}: 1}}', "URL"),
        (f"{{{row}: 1}}", "series"),
        ('{"series": "d", "time": "soon", "value": 1}', "soon"),
        ("[]", "object"),
        ("", "empty"),
        (FILE, "series"),
    ]:
        refused(lite.post("/observations", content=body), 422, *words)
    assert rows_of(lite, "/series") == []


@pytest.mark.parametrize(
    ("times", "frequency"),
    [
        (["2024-03-01", "2024-03-02"], "P1D"),
        (["2024-03-01T00:00:00Z", "2024-03-02T00:00:00Z"], "P1D"),
        (["2024-03-01T00:00:00Z", "2024-03-01T01:00:00Z"], "PT1H"),
        (["2024-03-01T00:00:00+01:00", "2024-03-01T00:30:00+01:00"], "PT30M"),
        (["2024-03-01T10:00", "2024-03-01T10:15"], "PT15M"),
    ],
)
def test_single_rows_settle_the_frequency(lite, times, frequency):
    for time in times:
        push(lite, "d", {"time": time, "value": 1})
    series = ok(lite.get("/series/d"))
    assert (series["frequency"], series["count"]) == (frequency, 2)
    off_grid = {"series": "d", "time": "2024-03-05T10:05", "value": 1}
    refused(lite.post("/observations", json=off_grid), 422, "grid")


def test_times_are_read_and_written_in_the_declared_zone(lite):
    assert ok(lite.put("/series/d", json={"timezone": "europe/paris"}), 201)["frequency"] is None
    push(lite, "d", [{"time": f"2024-07-01T0{hour}:00", "value": 1} for hour in range(3)])
    assert stored(lite)[0]["time"] == "2024-07-01T00:00:00+02:00"
    refused(lite.put("/series/d", json={"frequency": "P1D"}), 409, "frequency")
    refused(lite.put("/series/d", json={"timezone": "Asia/Kolkata"}), 409, "off a PT1H grid")
    assert ok(lite.put("/series/d", json={"timezone": "UTC"}))["warnings"]
    assert stored(lite)[0]["time"] == "2024-06-30T22:00:00+00:00"


def test_a_series_keeps_what_its_models_rely_on(lite):
    push(lite, "d", daily_rows(60))
    ok(lite.put("/series/d", json={"calendar": "FR"}))
    train(lite, "d", **LINEAR)
    refused(lite.put("/series/d", json={"calendar": "DE"}), 409, "calendar", "'d'")
    refused(lite.put("/series/d", json={"calendar": "Narnia"}), 422, "Narnia")
    assert ok(lite.put("/series/d", json={"unit": "MW", "frequency": "P1D"}))["calendar"] == "FR"


def test_trading_days_show_in_a_series_built_push_by_push(lite):
    weekdays = [row for index, row in enumerate(daily_rows(49)) if index % 7 > 1]
    for row in weekdays:
        push(lite, "d", row)
    assert ok(lite.get("/series/d"))["days"] == "trading"
    assert train(lite, "d", method="naive")["origin"] == "2022-02-18"
    assert forecast(lite, "d")[0]["time"] == "2022-02-21"
