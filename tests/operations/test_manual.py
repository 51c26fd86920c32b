"""docs/operations.md says what the code does."""

import re
from pathlib import Path

from haarcast.api import limits
from haarcast.settings import Settings

MANUAL = (Path(__file__).parents[2] / "docs" / "operations.md").read_text()


def test_every_setting_is_listed_with_its_default():
    listed = dict(re.findall(r"^\| `HAARCAST_(\w+)` \| (.*?) \|", MANUAL, re.MULTILINE))
    assert set(listed) == {name.upper() for name in Settings.model_fields}
    for name, field in Settings.model_fields.items():
        if isinstance(field.default, int | float | str):
            assert listed[name.upper()] == f"`{field.default}`".lower()


def test_every_request_limit_is_listed():
    section = MANUAL.partition("## Limits")[2].partition("\n## ")[0]
    numbers = {int(text.replace(",", "")) for text in re.findall(r"\d[\d,]*", section)}
    named = {value for name, value in vars(limits).items() if name.startswith("MAX_")}
    assert named - {limits.MAX_LARGE_AT_ONCE} <= numbers


def test_every_metric_is_listed(lite):
    lite.get("/series")
    served = re.findall(r"^# TYPE (\w+)(?<!_created) ", lite.get("/metrics").text, re.MULTILINE)
    assert set(served) == set(re.findall(r"`(haarcast_\w+)", MANUAL))
