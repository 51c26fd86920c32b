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
    next: str | None
    """Pass as `cursor` for the next page; null on the last."""


class Health(Reply):
    """The service is up and reaches its database."""

    status: Literal["ok"]
    version: str


class _Series(Reply):
    name: str
    frequency: Frequency | None
    """Null until it is declared or inferred."""
    timezone: str
    calendar: str | None
    days: Days
    unit: str | None
    inputs: list[str]
    """The input columns stored so far."""
    count: int
    """Observations with a value, of which `first` and `last` are the earliest and latest."""
    first: Time | None
    last: Time | None
    last_value: float | None
    updated_at: Moment


class Series(_Series):
    """A series, and a summary of what it holds."""

    delivery: Delivery | None
    warnings: Warnings


class SeriesRow(_Series):
    """A series, with its delivery period laid flat."""

    delivery_start: str | None
    delivery_end: str | None


class TimedRow(Reply):
    """A time, and a number or null in each further column."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, float | None]

    time: Time


class ObservationRow(TimedRow):
    """An observation, with a column for each input."""

    value: float | None


class VersionRow(Reply):
    """A row as one request left it."""

    time: Time
    recorded_at: Moment
    withdrawn: bool
    value: float | None
    inputs: dict[str, float]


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
    status: Status
    origin: Origin | None
    next: Next | None


class _Written(Reply):
    series: str | list[str]
    """A list if there were several."""
    warnings: Warnings
    models: list[ModelState]


class Pushed(_Written):
    """What a push stored. It is on disk by now."""

    created: int
    """Rows that are new, or have their value for the first time."""
    unchanged: int
    revised: int
    """Rows whose old version is kept."""
    dry_run: bool = False
    file: Report | None = None


class Withdrawn(_Written):
    """What a withdrawal removed."""

    withdrawn: int


class ModelRow(Reply):
    """A model's state."""

    name: str
    series: str
    method: MethodName
    status: Status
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
    weight: float
    spec: Method
    estimates: dict[str, float | None]
    """Fitted constants, such as degrees of freedom or GARCH coefficients."""
    relevance: Shares


class Chosen(Reply):
    """What training made of the data."""

    kind: str
    """`seasonal` or `traded`."""
    benchmark: str
    members: list[Member]


class Model(ModelRow, Spec):
    """A model's state, and its specification with every choice filled in."""

    chosen: Chosen | None = None
    weights: Shares = None
    relevance: Shares = None
    input_relevance: Shares = None
    warnings: Warnings


class WeightRow(Reply):
    """A weight that the filter adapts."""

    member: str
    name: str
    mean: float
    deviation: float | None
    """Its posterior standard deviation."""


class Posterior(Rows[WeightRow]):
    """What the filters believe after the last observation."""

    model: str
    origin: Origin
    version: int
    weights: Shares


class Components(Rows[ObservationRow]):
    """The observations as Haar components, which sum to the value."""

    components: list[str]
    """The component columns."""
    forecast: ObservationRow
    """The next forecast, split the same way."""


class _Issued(Range):
    model: str
    series: str
    origin: Origin
    issued_at: Moment


class ForecastRow(_Issued):
    """One step of a forecast."""

    time: Time
    step: int


class AverageRow(_Issued):
    """The forecast of a local day's average."""

    day: str
    kind: Literal["base", "peak"]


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
    benchmark: float | None
    replayed: bool
    """True if it was made after the value had arrived, from earlier data alone."""


class _Scores(Reply):
    count: int | None
    mae: float | None
    mape: float | None
    """Percent; null if any actual is zero or negative."""
    coverage: float | None
    """Percent of actuals inside the range."""
    improvement: float | None
    """Percent by which the RMSE is below the benchmark's."""
    verdict: Verdict | None


class Metrics(_Scores):
    """How a model's forecasts have done. A measure that is undefined is null."""

    model: str
    start: Time | None = Field(alias="from")
    end: Time | None = Field(alias="to")
    step: int | None
    level: int
    rmse: float | None
    max_ape: float | None
    nmae: float | None
    """Relative to always forecasting the mean, as are `nmse` and `nrmse`."""
    nmse: float | None
    nrmse: float | None
    pinball: float | None
    interval_score: float | None
    benchmark_mae: float | None
    p_value: float | None
    """Diebold-Mariano, one-sided: small if the model beats the benchmark."""


class OverviewRow(_Scores):
    """A model's next value, with its scores over the last 365 days."""

    model: str
    series: str
    status: Status
    progress: Progress
    unit: str | None
    timezone: str
    frequency: Frequency
    origin: Origin | None
    issued_at: Moment | None
    time: Time | None
    value: float | None
    lower: float | None
    upper: float | None
    last_time: Time | None
    last_value: float | None
    change: float | None
    """The next value less the last actual."""
    change_percent: float | None
    updated_at: Moment
    """When the series last changed."""
    stale: bool | None
    """Whether its data has stopped."""
    warnings: Warnings
