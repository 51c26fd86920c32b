"""Writing to a locked series: what a push or a withdrawal changes, and who has to know."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import orjson

from haarcast.core.arrays import Ints
from haarcast.errors import LimitError
from haarcast.service.context import Service
from haarcast.service.forecasts import next_value
from haarcast.service.material import spread
from haarcast.service.names import check_name
from haarcast.service.paging import format_optional
from haarcast.service.sweep import Sweep
from haarcast.store import issues, models, observations
from haarcast.store.database import Connection, now
from haarcast.store.models import ModelRow
from haarcast.store.series import Series
from haarcast.timeline.grid import Grid
from haarcast.timeline.stamps import format_time
from haarcast.timeline.table import Table

MAX_INPUTS = 1000


@dataclass(frozen=True)
class Change:
    rows: Table
    """The rows that differ from what is stored, whole."""
    created: int
    unchanged: int
    revised: int
    new_values: int


@dataclass
class Receipt:
    """The reply to a write, which may yet be waiting for models to catch up."""

    body: dict[str, Any]
    warnings: list[str] = field(default_factory=list)
    models: dict[int, dict[str, Any]] = field(default_factory=dict)
    behind: dict[int, tuple[Grid, int | None]] = field(default_factory=dict)
    """The grid and the present forecast's id of each model that a job has still to update."""

    def reply(self) -> dict[str, Any]:
        warnings = list(dict.fromkeys(self.warnings))
        return self.body | {"warnings": warnings, "models": list(self.models.values())}


def compare(connection: Connection, series: Series, pushed: Table) -> Change:
    """Lay pushed rows over the stored ones: a field that a row does not carry is kept."""
    times = pushed.times
    names = list(dict.fromkeys([*series.inputs, *pushed.inputs]))
    new = spread(pushed, times, names)
    stored = Table(times[:0], pushed.values[:0])
    if series.revision and len(times):
        stored = observations.read(connection, series, int(times[0]), int(times[-1]))
    old = spread(stored, times, names)
    carried, missing = ~np.isnan(new), np.isnan(old)
    differs = (carried & (new != old)).any(axis=0)
    valued = carried[0] & missing[0]
    created = int(np.count_nonzero(valued | (differs & missing.all(axis=0))))
    merged = np.where(carried, new, old).compress(differs, axis=1)
    rows = Table(times[differs], merged[0], dict(zip(names, merged[1:], strict=True)))
    counts = created, len(times) - len(rows), len(rows) - created
    return Change(rows, *counts, int(np.count_nonzero(valued)))


def new_inputs(series: Series, rows: Table) -> list[str]:
    names = [
        check_name(name, "input")
        for name, column in rows.inputs.items()
        if name not in series.inputs and not np.isnan(column).all()
    ]
    if len(series.inputs) + len(names) > MAX_INPUTS:
        raise LimitError(f"a series may have at most {MAX_INPUTS} inputs: send fewer")
    return names


def append(connection: Connection, series: Series, change: Change) -> None:
    """Store changed rows as a new revision, and keep the series' summary in step."""
    rows = change.rows
    series.inputs += new_inputs(series, rows)
    _begin_revision(series)
    observations.append(connection, series, rows)
    valued = np.flatnonzero(~np.isnan(rows.values))
    if len(valued):
        first, last = int(rows.times[valued[0]]), int(rows.times[valued[-1]])
        series.size += change.new_values
        if series.first_time is None or first < series.first_time:
            series.first_time = first
        if series.last_time is None or last >= series.last_time:
            series.last_time, series.last_value = last, float(rows.values[valued[-1]])


def erase(connection: Connection, series: Series, rows: Table) -> None:
    """Withdraw stored rows, by adding empty versions of them."""
    _begin_revision(series)
    observations.append(connection, series, Table(rows.times, np.full(len(rows), np.nan)))
    series.size -= int(np.count_nonzero(~np.isnan(rows.values)))
    if series.first_time in rows.times or series.last_time in rows.times:
        left = observations.read(connection, series)
        valued = np.flatnonzero(~np.isnan(left.values))
        series.first_time = int(left.times[valued[0]]) if len(valued) else None
        series.last_time = int(left.times[valued[-1]]) if len(valued) else None
        series.last_value = float(left.values[valued[-1]]) if len(valued) else None


def training_warnings(series: Series, own: list[ModelRow], times: Ints) -> list[str]:
    return [
        f"{model.name}: The change at {format_time(times[0], series.grid)} is inside the training "
        f"window, which ends at {format_time(end, series.grid)}. It is stored, and takes effect at "
        f"the next refit (POST /models/{model.name}/refit)."
        for model in own
        if len(times)
        and times[0] <= (end := model.backtest_from if model.base is None else model.base)
    ]


def report(
    connection: Connection, sweep: Sweep, series: Series, own: list[ModelRow], receipt: Receipt
) -> None:
    """Add to the receipt how each of a series' models stands after a sweep."""
    for model in own:
        issue = sweep.served.get(model.id)
        served = issue or issues.latest(connection, model.name)
        _add_model(receipt, model, series.grid, served, new=issue is not None)


def refresh(service: Service, receipt: Receipt) -> bool:
    """Bring a receipt up to date, and say whether every model has caught up."""
    with service.database.read() as connection:
        for model_id, (grid, issue_id) in list(receipt.behind.items()):
            model = models.get(connection, model_id)
            if model is None:
                del receipt.behind[model_id], receipt.models[model_id]
            elif not model.behind:
                del receipt.behind[model_id]
                served = issues.latest(connection, model.name)
                _add_model(receipt, model, grid, served, new=model.issue_id != issue_id)
    return not receipt.behind


def _add_model(
    receipt: Receipt,
    model: ModelRow,
    grid: Grid,
    issue: issues.Packed | issues.Served | None,
    *,
    new: bool,
) -> None:
    issue = issue if issue and issue.numbers else None
    receipt.models[model.id] = {
        "name": model.name,
        "status": model.status,
        "origin": format_optional(issue.origin if issue else None, grid),
        "next": next_value(issue.numbers, grid) if issue else None,
    }
    # A push does not wait for a first training, which it did not start.
    if model.behind and issue:
        receipt.behind[model.id] = grid, model.issue_id
    elif model.error is not None:
        receipt.warnings.append(f"{model.name}: The model has failed: {model.error}.")
    elif new and issue:
        surprises = orjson.loads(issue.notes).get("surprises", ())
        receipt.warnings += [f"{model.name}: {text}" for text in surprises]


def _begin_revision(series: Series) -> None:
    series.revision += 1
    # Moments must follow revisions even if the clock steps back.
    series.updated_at = max(now(), series.updated_at + 1)
