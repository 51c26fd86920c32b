import csv
import io
import json
import sys
from dataclasses import fields
from datetime import datetime, timedelta
from xml.etree import ElementTree

import pytest

from haarcast.cli.options import Reading
from haarcast.ingest import ReadOptions
from tests.support.calls import LINEAR, daily_rows, forecast, numbers, ok, push, train

QUICK = ("--method", "linear", "--wavelet", "none", "--filter", "ekf")


def test_it_answers_as_a_server_would(run, write, days, lite):
    ok(lite.put("/series/load", json={"calendar": "FR"}), 201)
    push(lite, "load", days[:100])
    train(lite, "load", "all", **LINEAR, horizon=2)
    train(lite, "load", "tested", **LINEAR, horizon=2, train_end="2022-03-21")
    metrics = ok(lite.get("/models/tested/metrics?level=80")) | {"model": "load"}
    command = ("forecast", write(100), *QUICK, "--calendar", "FR", "--horizon", 2, "--level", 80)

    for model, more in (("all", ()), ("tested", ("--train-end", "2022-03-21"))):
        body = run(*command, *more, "--format", "json").json()
        assert numbers(body["rows"]) == numbers(forecast(lite, model, level=80))
        assert body["metrics"] == metrics
        assert not any("calendar" in text for text in body["warnings"])


def test_a_table_for_people_and_csv_for_scripts(run, write):
    path = write(150, "=load.csv")
    shown, script = (run("forecast", path, *QUICK, *more) for more in ((), ("--format", "csv")))
    (row,) = csv.DictReader(io.StringIO(script.out))
    assert (row["model"], row["time"]) == ("'=load", "2022-05-31")
    for words in (
        "value 'demand'",
        "2022-05-31",
        f"{float(row['value']):,.1f}"[:-2],
        "30 unseen rows",
    ):
        assert words in shown.out
    assert "better than the benchmark" in shown.out
    assert "--calendar" in shown.err
    assert shown.code == script.code == 0


def test_an_input_known_ahead_is_read_from_a_row_without_a_value(run, write):
    def next_value(temperature):
        path = write(100)
        path.write_text(f"{path.read_text()}2022-04-11,,{temperature}\n")
        ran = run("forecast", path, *QUICK, "--known-ahead", "Temperature", "--format", "json")
        return ran.json()["rows"][0]["value"]

    assert next_value(8) - next_value(13) == pytest.approx(60, abs=20)


def test_a_short_file_is_forecast_without_a_test(run, write, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(write(30).read_bytes())))
    body = run("forecast", "-", "--format", "json").json()
    assert (body["rows"][0]["time"], body["metrics"]["count"]) == ("2022-01-31", 0)
    assert any("too short to test" in text for text in body["warnings"])


def test_one_series_of_a_long_file(run, tmp_path):
    rows = (f"{hub},{row['time']},{price}" for row in daily_rows(40) for hub, price in ("A1", "B2"))
    (tmp_path / "long.csv").write_text("\n".join(["hub,date,price", *rows]))
    command = ("forecast", "long.csv", "--series-column", "hub", "--method", "naive")
    assert "--series to one of 'A', 'B'" in run(*command).err
    assert "no series 'C'" in run(*command, "--series", "C").err
    assert run(*command, "--series", "B", "--format", "json").json()["rows"][0][
        "value"
    ] == pytest.approx(2)


def test_plots(run, write, tmp_path):
    command = ("forecast", write(60), "--method", "naive", "--unit", "$\\<b>$")
    assert run(*command, "--plot", "a.png").code == run(*command, "--plot", "a.svg").code == 0
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert {"$\\<b>$", "load", "Actual"} <= set(
        ElementTree.parse(tmp_path / "a.svg").getroot().itertext()
    )


def test_it_takes_every_reading_option_of_the_api():
    assert {field.name for field in fields(Reading)} == set(ReadOptions.model_fields)


def test_operators_files(run, datasets):
    """Each is read as expected, and a short hourly one is forecast by the default model."""
    for case in json.loads((datasets / "exports/expected.json").read_text()):
        path = datasets / "exports" / case["file"]
        if path.stat().st_size > 300_000:
            continue
        flags = [f"--{name.replace('_', '-')}={value}" for name, value in case["query"].items()]
        command = ("forecast", path, *flags, "--format", "json")
        (read,) = run(*command, "--dry-run").json()["file"]["series"]
        assert [read[k] for k in ("count", "first", "last")] == [
            case[k] for k in ("count", "first", "last")
        ]
        if case["count"] < 2000 and "T" in case["last"]:
            following = datetime.fromisoformat(run(*command).json()["rows"][0]["time"])
            assert (
                timedelta(0)
                < following - datetime.fromisoformat(case["last"])
                <= timedelta(hours=1)
            )


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        (["nope.csv"], 1, "cannot be read"),
        (["."], 1, "cannot be read"),
        (["empty.csv"], 1, "is empty"),
        (["short.csv"], 1, "too little history"),
        (["unclear.csv"], 1, "try: --date-format"),
        (["load.csv", "--value", "\x1b[2J"], 1, "\\x1b[2J"),
        (["load.csv", "--calendar", "Narnia"], 1, "GB-ENG"),
        (["load.csv", "--timezone", "Mars"], 1, "Mars"),
        (["load.csv", "--delivery", "July"], 1, "--delivery"),
        (["load.csv", "--method", "magic"], 1, "'linear'"),
        (["load.csv", "--method", "naive", "--filter", "pf"], 1, "does not go with"),
        (["load.csv", "--known-ahead", "wind"], 1, "'wind'"),
        (["load.csv", "--train-end", "soon"], 1, "--train-end"),
        (["load.csv", "--spec", "{"], 1, "not valid JSON"),
        (["load.csv", "--spec", '{"lag": 1}'], 1, "lag: there is no such field"),
        (["load.csv", "--spec", '{"seed": 1}', "--seed", "2"], 1, "give it once"),
        (["load.csv", "--method", "naive", "--plot", "folder.png"], 1, "cannot be written"),
        (["load.csv", "--plot", "a.gif"], 2, ".png"),
        (["load.csv", "--plot", "nope/a.png"], 2, "'nope'"),
        (["load.csv", "--level", "42"], 2, "95"),
    ],
)
def test_a_users_error_is_one_message(run, write, tmp_path, arguments, code, words):
    write(40), write(10, "short.csv")
    (tmp_path / "empty.csv").touch()
    (tmp_path / "folder.png").mkdir()
    (tmp_path / "unclear.csv").write_text("date,value\n01/02/2024,1\n02/02/2024,2\n")
    ran = run("forecast", *arguments)
    assert (ran.code, ran.out) == (code, "")
    assert words in ran.err
