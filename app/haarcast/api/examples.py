"""The examples in the OpenAPI document."""

from typing import Any

_AT = "2024-03-02T00:05:11.204518Z"
_RANGE = {"value": 26120.4, "lower": 25002.1, "upper": 27281.0}
_ABOUT = {"model": "demand", "series": "demand", "origin": "2024-03-01", "issued_at": _AT}
_STEP = _ABOUT | {"time": "2024-03-02", "step": 1} | _RANGE
_NEXT = {"time": "2024-03-02"} | _RANGE
_STATES = [{"name": "demand", "status": "ready", "origin": "2024-03-01", "next": _NEXT}]
_SCORES = {"count": 61, "mae": 412.6, "mape": 1.42, "coverage": 90.2, "improvement": 58.3}
_SPLIT = {"time": "2024-03-01", "value": 29310.5, "D1": -120.5, "A1": 29431.0}


def _page(row: dict[str, Any], **extras: Any) -> dict[str, Any]:
    return {"rows": [row], "next": None, **extras}


SERIES_BODY = {
    "frequency": "P1D",
    "timezone": "Europe/London",
    "calendar": "GB-ENG",
    "days": "all",
    "unit": "MW",
}
_SERIES: dict[str, Any] = {
    "name": "demand",
    **SERIES_BODY,
    "inputs": ["temperature"],
    "count": 1522,
}
_SERIES |= {"first": "2020-01-01", "last": "2024-03-01", "last_value": 29310.5, "updated_at": _AT}
SERIES: dict[str, Any] = _SERIES | {"delivery": None, "warnings": []}
SERIES_LIST = _page(
    _SERIES | {"inputs": "temperature", "delivery_start": None, "delivery_end": None}
)

_ROW = {"time": "2024-03-01", "value": 29310.5}
PUSH = {"series": "demand", **_ROW, "inputs": {"temperature": 5.2}}
FILE = "date,demand,temperature\n2024-02-29,29874.0,4.1\n2024-03-01,29310.5,5.2\n"
_WRITTEN = {"series": "demand", "warnings": [], "models": _STATES}
PUSHED = {"created": 1, "unchanged": 0, "revised": 0} | _WRITTEN
WITHDRAWN = {"withdrawn": 1} | _WRITTEN
OBSERVATIONS = _page(_ROW | {"temperature": 5.2})
VERSIONS = _page(_ROW | {"recorded_at": _AT, "withdrawn": False, "input:temperature": 5.2})

MODEL_BODY = {
    "name": "demand",
    "series": "demand",
    "method": "linear",
    "wavelet": {"mode": "multicomponent", "levels": 1},
    "filter": {"kind": "ekf", "adapt": "bias"},
    "train_end": "2023-12-31",
}
_MODEL = {"name": "demand", "series": "demand", "method": "linear", "status": "ready"}
_MODEL_ROW: dict[str, Any] = _MODEL | {
    "progress": None,
    "error": None,
    "origin": "2024-03-01",
    "version": 1,
}
_MODEL_ROW |= {"trained_to": "2023-12-31", "created_at": _AT}
MODEL = _MODEL_ROW | MODEL_BODY | {"horizon": 1, "weights": {"linear": 1.0}, "warnings": []}
MODELS = _page(_MODEL_ROW)
POSTERIOR = _page(
    {"member": "linear", "name": "bias", "mean": 0.012, "deviation": 0.004},
    model="demand",
    origin="2024-03-01",
    version=1,
    weights={"linear": 1.0},
)
COMPONENTS = _page(
    _SPLIT,
    components=["D1", "A1"],
    forecast={"time": "2024-03-02", "value": 26120.4, "D1": -1595.05, "A1": 27715.45},
)
TRACE = _page({"time": "2024-03-01", "weight:bias": 0.012, "deviation:bias": 0.004})
METRICS: dict[str, Any] = {
    "model": "demand",
    "from": "2024-01-01",
    "to": "2024-03-01",
    "step": None,
    "level": 90,
}
METRICS |= _SCORES | {"rmse": 530.8, "max_ape": 4.9, "nmae": 0.21, "nmse": 0.05, "nrmse": 0.22}
METRICS |= {"pinball": 55.3, "interval_score": 2212.0, "benchmark_mae": 1003.5, "p_value": 0.0001}
METRICS |= {"verdict": "better"}

FORECASTS = _page(_STEP, warnings=[])
AVERAGES = _page(_ABOUT | {"day": "2024-03-02", "kind": "base"} | _RANGE, warnings=[])
HISTORY = _page(_STEP | {"actual": 26388.0, "benchmark": 27015.5, "replayed": False})
SUMMARY = _page(
    {"time": "2024-03-02", "actual": 26388.0, "lowest": 26388.0, "highest": 26388.0, "count": 1}
    | _RANGE
    | {"mae": 267.6, "benchmark_mae": 627.5, "coverage": 100.0},
    scores={"verdict": "better", **_SCORES},
)
OVERVIEW = _page(
    _ABOUT
    | {"status": "ready", "progress": None, "unit": "MW", "timezone": "Europe/London"}
    | {"frequency": "P1D", **_NEXT, "last_time": "2024-03-01", "last_value": 29310.5}
    | {"change": -3190.1, "change_percent": -10.9, "updated_at": _AT, "stale": False}
    | {"verdict": "better", **_SCORES, "warnings": []}
)
EVENT = (
    'event: forecast\ndata: {"model":"demand","series":"demand","origin":"2024-03-01",'
    '"time":"2024-03-02","step":1,"value":26120.4,"rows":[...]}\nid: 42\n\n'
)
HEALTH = {"status": "ok", "version": "0.1.0"}
PROBLEM = {
    "type": "about:blank",
    "title": "Not Found",
    "status": 404,
    "detail": "model 'demnad' does not exist: create it with POST /models, or see GET /models",
}
