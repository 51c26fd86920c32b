"""The reply to a write: how each model stands, once it has caught up."""

from dataclasses import dataclass, field
from typing import Any

import orjson

from haarcast.service import cautions
from haarcast.service.context import Service
from haarcast.service.forecasts import next_value
from haarcast.service.paging import format_optional
from haarcast.service.sweep import Sweep
from haarcast.store import issues, models
from haarcast.store.database import Connection
from haarcast.store.models import ModelRow
from haarcast.store.series import Series
from haarcast.timeline.grid import Grid
from haarcast.timeline.table import Table


@dataclass
class Receipt:
    body: dict[str, Any]
    warnings: list[str] = field(default_factory=list)
    models: dict[int, dict[str, Any]] = field(default_factory=dict)
    behind: dict[int, tuple[Grid, int | None]] = field(default_factory=dict)
    """The grid and the present forecast's id of each model that a job has still to update."""
    linked: list[int] = field(default_factory=list)
    """The series written to that other series' models draw on, if a job has work to do."""

    @property
    def waiting(self) -> bool:
        return bool(self.behind or self.linked)

    def reply(self) -> dict[str, Any]:
        warnings = list(dict.fromkeys(self.warnings))
        return self.body | {"warnings": warnings, "models": list(self.models.values())}


def report(
    connection: Connection,
    sweep: Sweep,
    series: Series,
    own: list[ModelRow],
    receipt: Receipt,
    written: Table | None = None,
) -> None:
    """Add to the receipt how each of a series' models stands after a sweep."""
    for model in own:
        issue = sweep.served.get(model.id)
        served = issue or issues.latest(connection, model.name)
        _add_model(receipt, model, series.grid, served, new=issue is not None)
        unseen = served and served.numbers and served.origin != series.last_time
        if served and unseen and written and not series.grid.daily and not model.behind:
            found = cautions.about_waiting_values(series.grid, served.numbers, written)
            receipt.warnings += [f"{model.name}: {text}" for text in found]
    if series.linked and sweep.left_work:
        receipt.linked.append(series.id)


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
        if not receipt.behind and not _users_are_behind(connection, receipt.linked):
            receipt.linked.clear()
    return not receipt.waiting


def _users_are_behind(connection: Connection, series_ids: list[int]) -> bool:
    """Work passes from a source to its dependants in one transaction, so sources are read first."""
    reached = list(series_ids)
    for series_id in reached:
        for link in models.links_to(connection, series_id):
            if user := models.get(connection, link.model_id):
                if user.behind and user.issue_id is not None:
                    return True
                if user.series_id not in reached:
                    reached.append(user.series_id)
    return False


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
