"""What several replies share."""

from typing import Annotated, Generic, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field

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


class TimedRow(Reply):
    """A time, and a number or null in each further column."""

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, float | None]

    time: Time


class Range(Reply):
    value: float
    """The forecast."""
    lower: float
    """The bottom of the range at `level`."""
    upper: float
    """The top of the range at `level`."""
