"""The shapes of replies, for the OpenAPI document. Tests hold real replies against them."""

from typing import Annotated, Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from haarcast.api.bodies import Delivery
from haarcast.core.metrics import Verdict
from haarcast.core.spec import Method, MethodName, Spec
from haarcast.ingest import Report
from haarcast.service.models import Status
from haarcast.timeline.grid import Days, Frequency

Row = TypeVar("Row")

Time = Annotated[str, Field(description="A date, or an interval's start in the series' zone.")]
Moment = Annotated[str, Field(description="A UTC timestamp.")]
Origin = Annotated[str, Field(description="The last observation that the forecast has seen.")]
Warnings = Annotated[list[str], Field(description="Sentences for whoever reads the result.")]
Progress = Annotated[float | None, Field(description="From 0 to 1, while a job is running.")]
Shares = Annotated[dict[str, float] | None, Field(description="Shares of the whole, by name.")]


class Reply(BaseModel):
    model_config = ConfigDict(extra="forbid", use_attribute_docstrings=True)


class Rows(Reply, Generic[Row]):
    """A page of a list."""

    rows: list[Row]
    """At most `limit` rows."""
    next: str | None
    """Pass as `cursor` for the next page; null on the last."""


class Health(Reply):
    """The service is up and reaches its database."""

    status: Literal["ok"]
    """Anything else is a 503."""
    version: str
    """The version of Haarcast."""


class _Series(Reply):
    name: str
    """Its name."""
    frequency: Frequency | None
    """Null until it is declared or inferred."""
    timezone: str
    """The series' IANA time zone."""
    calendar: str | None
    """Whose holidays it follows: a country, subdivision or exchange."""
    days: Days
    """`trading`: weekends and holidays have no value."""
    unit: str | None
    """The unit of the series' values."""
    inputs: list[str]
    """The input columns stored so far."""
    count: int
    """Observations with a value, of which `first` and `last` are the earliest and latest."""
    first: Time | None
    last: Time | None
    last_value: float | None
    """The latest observation's value."""
    updated_at: Moment


class Series(_Series):
    """A series, and a summary of what it holds."""

    delivery: Delivery | None
    """A forward contract's delivery period."""
    warnings: Warnings


class SeriesRow(_Series):
    """A series, with its delivery period laid flat."""

    delivery_start: str | None
    """A forward contract's first day of delivery."""
    delivery_end: str | None
    """Its last day of delivery."""


class TimedRow(Reply):
    """A time, and a number or null in each further column."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, float | None]

    time: Time


class ObservationRow(TimedRow):
    """An observation, with a column for each input."""

    value: float | None
    """Null in a row with inputs alone."""


class VersionRow(Reply):
    """A row as one request left it."""

    time: Time
    recorded_at: Moment
    withdrawn: bool
    """Whether this version withdrew the row."""
    value: float | None
    """Null in a withdrawal, or a row with inputs alone."""
    inputs: dict[str, float]
    """The inputs that the row had, by name."""


class Range(Reply):
    value: float
    """The forecast."""
    lower: float
    """The bottom of the range at `level`."""
    upper: float
    """The top of the range at `level`."""


class Next(Range):
    """A forecast's first step, with its 90% range."""

    time: Time


class ModelState(Reply):
    """A model of the series, after the change."""

    name: str
    """Its name."""
    status: Status
    """`updating` while it refits or catches up; it serves its last forecast meanwhile."""
    origin: Origin | None
    next: Next | None
    """Null until the model is trained."""


class _Written(Reply):
    series: str | list[str]
    """A list if there were several."""
    warnings: Warnings
    models: list[ModelState]
    """The models of the series."""


class Pushed(_Written):
    """What a push stored. It is on disk by now."""

    created: int
    """Rows that are new, or have their value for the first time."""
    unchanged: int
    """Rows that were stored already, just so."""
    revised: int
    """Rows whose old version is kept."""
    dry_run: bool = False
    """True if this was a trial, and nothing was stored."""
    file: Report | None = None
    """How the file was read, if one was sent."""


class Withdrawn(_Written):
    """What a withdrawal removed."""

    withdrawn: int
    """How many rows."""


class ModelRow(Reply):
    """A model's state."""

    name: str
    """Its name."""
    series: str
    """The series' name."""
    method: MethodName
    """The method that was asked for."""
    status: Status
    """`updating` while it refits or catches up; it serves its last forecast meanwhile."""
    progress: Progress
    error: str | None
    """Why the status is `failed`."""
    origin: Origin | None
    version: int
    """1 after training, and one more after each refit."""
    trained_to: Time | None
    created_at: Moment


class Member(Reply):
    """One of the methods in a model."""

    label: str
    """Its name in `weights`."""
    weight: float
    """Its share of the forecast."""
    spec: Method
    """Its method, with every choice filled in."""
    estimates: dict[str, float | None]
    """Fitted constants, such as degrees of freedom or GARCH coefficients."""
    relevance: Shares


class Chosen(Reply):
    """What training made of the data."""

    kind: str
    """`seasonal` or `traded`."""
    benchmark: str
    """`last week` or `last value`."""
    members: list[Member]
    """One, unless the model is an ensemble."""


class Model(ModelRow, Spec):
    """A model's state, and its specification with every choice filled in."""

    chosen: Chosen | None = None
    """Absent until the model is trained."""
    weights: Shares = None
    relevance: Shares = None
    input_relevance: Shares = None
    warnings: Warnings


class WeightRow(Reply):
    """A weight that the filter adapts."""

    member: str
    """The label of the member that it belongs to."""
    name: str
    """Its name."""
    mean: float
    """Its posterior mean."""
    deviation: float | None
    """Its posterior standard deviation."""


class Posterior(Rows[WeightRow]):
    """What the filters believe after the last observation."""

    model: str
    """The model's name."""
    origin: Origin
    version: int
    """1 after training, and one more after each refit."""
    weights: Shares


class Components(Rows[ObservationRow]):
    """The observations as Haar components, which sum to the value."""

    components: list[str]
    """The component columns."""
    forecast: ObservationRow
    """The next forecast, split the same way."""


class _Issued(Range):
    model: str
    """The model's name."""
    series: str
    """The series' name."""
    origin: Origin
    issued_at: Moment


class ForecastRow(_Issued):
    """One step of a forecast."""

    time: Time
    step: int
    """Steps ahead of the origin."""


class AverageRow(_Issued):
    """The forecast of a local day's average."""

    day: str
    """The local date."""
    kind: Literal["base", "peak"]
    """`base` is the whole day; `peak` is 08:00 to 20:00."""


class Averages(Rows[AverageRow]):
    """Base and peak averages."""

    warnings: Warnings


class Forecasts(Rows[ForecastRow]):
    """The latest forecasts."""

    warnings: Warnings
    averages: list[AverageRow] | None = None
    """Present for models with cadence `day`."""


class HistoryRow(ForecastRow):
    """A past forecast beside what happened."""

    actual: float
    """The value observed, as it stands now."""
    benchmark: float | None
    """The benchmark's forecast."""
    replayed: bool
    """True if it was made after the value had arrived, from earlier data alone."""


class Scores(Reply):
    """How past forecasts have done."""

    count: int | None
    """How many forecasts were scored."""
    mae: float | None
    """Mean absolute error, in the series' unit."""
    mape: float | None
    """Percent; null if any actual is zero or negative."""
    coverage: float | None
    """Percent of actuals inside the range."""
    improvement: float | None
    """Percent by which the RMSE is below the benchmark's."""
    verdict: Verdict | None
    """Whether it beats the benchmark by more than chance."""


class Metrics(Scores):
    """How a model's forecasts have done. A measure that is undefined is null."""

    model: str
    """The model's name."""
    start: Time | None = Field(alias="from")
    end: Time | None = Field(alias="to")
    step: int | None
    """The step that was scored; null for each target's last forecast."""
    level: int
    """The range that was scored, in percent."""
    rmse: float | None
    """Root mean squared error."""
    max_ape: float | None
    """The largest error, in percent; null with `mape`."""
    nmae: float | None
    """Relative to always forecasting the mean, as are `nmse` and `nrmse`."""
    nmse: float | None
    """Normalised mean squared error."""
    nrmse: float | None
    """The square root of `nmse`."""
    pinball: float | None
    """Mean pinball loss of the range's two bounds."""
    interval_score: float | None
    """The range's mean width, plus a penalty for each miss."""
    benchmark_mae: float | None
    """The benchmark's mean absolute error."""
    p_value: float | None
    """Diebold-Mariano, one-sided: small if the model beats the benchmark."""


class OverviewRow(Scores):
    """A model's next value, with its scores over the last 365 days."""

    model: str
    """The model's name."""
    series: str
    """The series' name."""
    status: Status
    """`updating` while it refits or catches up; it serves its last forecast meanwhile."""
    progress: Progress
    unit: str | None
    """The unit of the series' values."""
    timezone: str
    """The series' IANA time zone."""
    frequency: Frequency
    """The series' step, as an ISO 8601 duration."""
    origin: Origin | None
    issued_at: Moment | None
    time: Time | None
    value: float | None
    """The next forecast."""
    lower: float | None
    """The bottom of its range at `level`."""
    upper: float | None
    """The top of its range at `level`."""
    last_time: Time | None
    last_value: float | None
    """The latest observation's value."""
    change: float | None
    """The next value less the last actual."""
    change_percent: float | None
    """`change` in percent; null unless the last actual is positive."""
    updated_at: Moment
    """When the series last changed."""
    stale: bool | None
    """Whether its data has stopped."""
    warnings: Warnings
