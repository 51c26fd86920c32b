"""Query parameters."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from haarcast.ingest import ReadOptions
from haarcast.service.paging import Span

MAX_LIMIT = 50_000
MAX_WAIT = 600


def _as_integer(value: Any) -> Any:
    return int(value) if isinstance(value, str) and value.isdecimal() and len(value) < 9 else value


Level = Annotated[
    Literal[50, 80, 90, 95, 99],
    BeforeValidator(_as_integer),
    Field(description="The share of actuals, in percent, that the range should hold."),
]
SeriesName = Annotated[str, Field(description="A series' name.", examples=["demo-demand"])]
ModelNames = Annotated[
    list[str],
    Field(max_length=1000, description="Repeat for several models; leave out for all."),
]
AsOf = Annotated[
    str | None,
    Field(description="Show things as they stood at this date, timestamp or epoch milliseconds."),
]
Step = Annotated[
    int | None,
    Field(ge=1, le=100_000, description="Steps ahead. Default: each target's last forecast."),
]
Wait = Annotated[
    float, Field(ge=0, le=MAX_WAIT, description="Seconds to wait for the work, which goes on.")
]


class Query(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Waiting(Query):
    wait: Wait = 30


class ModelQuery(Query):
    wait: Wait = Field(default=0, description="Seconds to wait until the model has caught up.")


class Bounded(Query):
    start: str | None = Field(
        default=None, alias="from", description="A date, timestamp or epoch milliseconds, included."
    )
    end: str | None = Field(
        default=None, alias="to", description="As `from`. A date covers its whole day."
    )

    @property
    def span(self) -> Span:
        return Span(self.start, self.end)


class Paged(Query):
    limit: int = Field(default=1000, ge=1, le=MAX_LIMIT, description="The most rows on a page.")
    cursor: str | None = Field(default=None, description="`next` from the page before.")
    format: Literal["json", "csv", "text"] = Field(
        default="json", description="`text` gives each row's value (or name) alone, one to a line."
    )

    @property
    def span(self) -> Span:
        return Span(limit=self.limit, cursor=self.cursor)


class Listing(Bounded, Paged):
    @property
    def span(self) -> Span:
        return Span(self.start, self.end, self.limit, self.cursor)


class ModelsQuery(Listing):
    series: str | None = Field(default=None, description="Only the models of this series.")


class VersionsQuery(Listing):
    series: SeriesName


class ObservationsQuery(VersionsQuery):
    as_of: AsOf = None


class PushQuery(ReadOptions):
    model_config = ConfigDict(allow_inf_nan=False)

    series: str | None = Field(default=None, description="The series that a file is for.")
    dry_run: bool = Field(default=False, description="Say what would happen, and store nothing.")
    wait: Wait = 30


class WithdrawQuery(Bounded, Waiting):
    series: SeriesName
    time: str | None = Field(
        default=None, description="One observation's time; or use from and to."
    )


class OverviewQuery(Listing):
    level: Level = 90


class ForecastQuery(OverviewQuery):
    model: ModelNames = []
    as_of: AsOf = None


class HistoryQuery(OverviewQuery):
    model: str = Field(description="A model's name.", examples=["demo-demand"])
    step: Step = None


class MetricsQuery(Bounded):
    step: Step = None
    level: Level = 90
    special_days: Literal["include", "exclude"] = Field(
        default="include", description="Holidays, bridge days and the Christmas week."
    )
    format: Literal["json", "csv"] = Field(default="json", description="`csv` gives one row.")


class TraceQuery(Listing):
    points: int | None = Field(
        default=None, ge=2, le=MAX_LIMIT, description="Thin the span evenly to this many rows."
    )


class EventsQuery(Query):
    model: ModelNames = []
    level: Level = 90
    after: int | None = Field(
        default=None,
        ge=0,
        le=2**62,
        description="Resume after this event id. The Last-Event-ID header overrides it.",
    )
