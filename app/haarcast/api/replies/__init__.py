"""The shapes of replies, for the OpenAPI document. Tests hold real replies against them."""

from haarcast.api.replies.common import Health, Moment, Reply, Rows, Time, TimedRow, Warnings
from haarcast.api.replies.forecasts import (
    Averages,
    Forecasts,
    HistoryRow,
    Metrics,
    OverviewRow,
    Scores,
)
from haarcast.api.replies.models import Components, Model, ModelRow, Posterior
from haarcast.api.replies.observations import ObservationRow, Pushed, VersionRow, Withdrawn
from haarcast.api.replies.series import Series, SeriesRow

__all__ = [
    "Averages",
    "Components",
    "Forecasts",
    "Health",
    "HistoryRow",
    "Metrics",
    "Model",
    "ModelRow",
    "Moment",
    "ObservationRow",
    "OverviewRow",
    "Posterior",
    "Pushed",
    "Reply",
    "Rows",
    "Scores",
    "Series",
    "SeriesRow",
    "Time",
    "TimedRow",
    "VersionRow",
    "Warnings",
    "Withdrawn",
]
