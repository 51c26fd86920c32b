"""A call for every route."""

from collections.abc import Iterator, Sequence
from typing import Any, Literal, Unpack, cast

from haarcast.client import payloads
from haarcast.client.rows import Rows
from haarcast.client.session import Session, path
from haarcast.client.transport import ApiError, body_of
from haarcast.client.types import (
    Data,
    ForecastRow,
    HistoryRow,
    Level,
    Metrics,
    Progress,
    Pushed,
    ReadOptions,
    Record,
    Series,
    SeriesFields,
    Span,
    Time,
    Withdrawn,
)


class Client(Session):
    """A connection to a Haarcast service. Every failure is a `HaarcastError`.

    Calls that start work wait until it ends, or for `wait` seconds; the work goes on either way.
    """

    def declare_series(self, name: str, **fields: Unpack[SeriesFields]) -> Series:
        """Create a series or change it. Fields that are left out stay as they are."""
        return cast(Series, self._call("PUT", path("series", name), fields))

    def series(self, name: str) -> Series:
        return cast(Series, self._call("GET", path("series", name)))

    def list_series(self, **span: Unpack[Span]) -> Rows[Series]:
        return self._rows("/series", **span)

    def delete_series(self, name: str) -> None:
        self._call("DELETE", path("series", name))

    def push(
        self, series: str | None, data: Data, *, wait: float = 30, **options: Unpack[ReadOptions]
    ) -> Pushed:
        """Store a row, rows, a file or a pandas object, and move the series' models.

        `series` is None if the rows name their own, or with `series_column`.
        """
        content, kind, settled = payloads.observations(data)
        query = {**settled, **options, "series": series, "wait": wait}
        # Sending the same observations again changes nothing.
        reply = self._transport.send("POST", "/observations", query, content, kind, repeatable=True)
        return cast(Pushed, body_of(reply))

    def observations(
        self, series: str, *, as_of: Time | None = None, **span: Unpack[Span]
    ) -> Rows[Record]:
        """Oldest first, with a column for each input."""
        return self._rows(
            "/observations", lambda _: self._zone(series), series=series, as_of=as_of, **span
        )

    def versions(self, series: str, **span: Unpack[Span]) -> Rows[Record]:
        """Every version of each observation, with the moment it was stored."""
        return self._rows(
            "/observations/versions", lambda _: self._zone(series), series=series, **span
        )

    def withdraw(self, series: str, time: Time | None = None, **span: Unpack[Span]) -> Withdrawn:
        """Withdraw the observation at a time, or those from `start` to `end`."""
        reply = self._call("DELETE", "/observations", series=series, time=time, wait=30, **span)
        return cast(Withdrawn, reply)

    def train(
        self,
        series: str,
        name: str | None = None,
        *,
        wait: float | None = None,
        progress: Progress | None = None,
        **spec: Any,
    ) -> Record:
        """Create a model. `spec` takes the fields of POST /models."""
        body = {"series": series, "name": name, **spec}
        return self._work(
            lambda seconds: self._call("POST", "/models", body, wait=seconds),
            _model_path,
            wait,
            progress,
        )

    def refit(
        self, model: str, *, wait: float | None = None, progress: Progress | None = None
    ) -> Record:
        """Train again up to the last observation. If that fails, the old version serves on."""
        route = path("models", model, "refit")
        state = self._work(
            lambda seconds: self._call("POST", route, wait=seconds), _model_path, wait, progress
        )
        for warning in state["warnings"] if state["status"] == "ready" else ():
            if warning.startswith("The last refit failed"):
                raise ApiError(warning, problem=state)
        return state

    def model(self, name: str, *, wait: float = 0) -> Record:
        """A model's status and choices. `wait` gives it that long to catch up."""
        return cast(Record, self._call("GET", path("models", name), wait=wait))

    def list_models(self, series: str | None = None, **span: Unpack[Span]) -> Rows[Record]:
        return self._rows("/models", series=series, **span)

    def delete_model(self, name: str) -> None:
        self._call("DELETE", path("models", name))

    def posterior(self, model: str) -> Rows[Record]:
        """The mean and deviation of each weight that the filters adapt."""
        return self._rows(path("models", model, "posterior"))

    def components(self, model: str, **span: Unpack[Span]) -> Rows[Record]:
        """The series' wavelet components. Those of the next forecast are in `details`."""
        return self._rows(
            path("models", model, "components"), lambda _: self._model_zone(model), **span
        )

    def trace(self, model: str, *, points: int | None = None, **span: Unpack[Span]) -> Rows[Record]:
        """The filter's and the ensemble's weights at each origin."""
        route = path("models", model, "trace")
        return self._rows(route, lambda _: self._model_zone(model), points=points, **span)

    def forecast(
        self, *models: str, level: Level = 90, as_of: Time | None = None, **span: Unpack[Span]
    ) -> Rows[ForecastRow]:
        """The latest forecast of each model named, or of all. Read its `warnings`."""
        return self._rows(
            "/forecast", self._row_zone, model=models or None, level=level, as_of=as_of, **span
        )

    def averages(
        self, *models: str, level: Level = 90, as_of: Time | None = None, **span: Unpack[Span]
    ) -> Rows[Record]:
        """The base and peak averages of each day forecast."""
        return self._rows(
            "/forecast/averages", model=models or None, level=level, as_of=as_of, **span
        )

    def history(
        self, model: str, *, step: int | None = None, level: Level = 90, **span: Unpack[Span]
    ) -> Rows[HistoryRow]:
        """Past forecasts beside what happened."""
        return self._rows(
            "/forecast/history", self._row_zone, model=model, step=step, level=level, **span
        )

    def summary(
        self, model: str, *, by: str = "day", level: Level = 90, **span: Unpack[Span]
    ) -> Rows[Record]:
        """Actuals, forecasts and errors by `step`, `day`, `week` or `month`."""
        return self._rows(
            "/forecast/summary",
            lambda _: self._model_zone(model),
            model=model,
            by=by,
            level=level,
            **span,
        )

    def metrics(
        self,
        model: str,
        *,
        step: int | None = None,
        level: Level = 90,
        special_days: Literal["include", "exclude"] = "include",
        **span: Unpack[Span],
    ) -> Metrics:
        query = {"step": step, "level": level, "special_days": special_days, **span}
        return cast(Metrics, self._call("GET", path("models", model, "metrics"), **query))

    def overview(self, *, level: Level = 90, **span: Unpack[Span]) -> Rows[Record]:
        """The morning view: each model's next value, freshness and verdict."""
        return self._rows("/overview", self._row_zone, level=level, **span)

    def events(self, *models: str, level: Level = 90, after: int | None = None) -> Iterator[Record]:
        """Each forecast as it is issued, without end. `after` resumes from an event's `id`."""
        return self._transport.events({"model": models or None, "level": level, "after": after})

    def compare(
        self,
        series: str | Sequence[str],
        *,
        wait: float | None = None,
        progress: Progress | None = None,
        **request: Any,
    ) -> Rows[Record]:
        """The ranked table. `request` takes the fields of POST /comparisons."""
        body = {"series": series, **request}
        state = self._work(
            lambda seconds: self._call("POST", "/comparisons", body, wait=seconds),
            lambda state: path("comparisons", state["id"]),
            wait,
            progress,
        )
        del state["next"]
        return Rows(state.pop("rows"), state)

    def comparison(self, id: str, *, series: str | None = None, wait: float = 0) -> Rows[Record]:
        """A comparison's table, over all its series or for one: empty until the work is done."""
        return self._rows(path("comparisons", id), series=series, wait=wait)

    def list_comparisons(self, **span: Unpack[Span]) -> Rows[Record]:
        return self._rows("/comparisons", **span)

    def delete_comparison(self, id: str) -> None:
        """Delete a comparison, and stop it if it is running."""
        self._call("DELETE", path("comparisons", id))

    def health(self) -> Record:
        return cast(Record, self._call("GET", "/health"))

    def monitoring(self) -> str:
        """The service's own metrics, in Prometheus' text format."""
        return self._transport.send("GET", "/metrics", repeatable=True).text

    def _zone(self, series: str) -> str:
        return self.series(series)["timezone"]

    def _row_zone(self, row: Record) -> str:
        return row.get("timezone") or self._zone(row["series"])

    def _model_zone(self, model: str) -> str:
        return self._zone(self.model(model)["series"])


def _model_path(state: Record) -> str:
    return path("models", state["name"])
