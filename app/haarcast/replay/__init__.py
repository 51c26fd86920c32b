"""The one path from a series' rows to its forecasts: the forecaster, laid on a grid of times."""

from haarcast.core.ranges.calibration import Average
from haarcast.core.ranges.spread import LEVELS
from haarcast.replay.backtesting import Backtest, Rows, backtest
from haarcast.replay.calendars import special_days
from haarcast.replay.checks import check
from haarcast.replay.description import Description, MemberView, describe
from haarcast.replay.model import Issue, Model, Others, Step, Supply
from haarcast.replay.stepping import advance, bridge, issue, run, surprise_warning
from haarcast.replay.training import refit, refit_due, train, train_many
from haarcast.replay.wavelets import Components, components

__all__ = [
    "LEVELS",
    "Average",
    "Backtest",
    "Components",
    "Description",
    "Issue",
    "MemberView",
    "Model",
    "Others",
    "Rows",
    "Step",
    "Supply",
    "advance",
    "backtest",
    "bridge",
    "check",
    "components",
    "describe",
    "issue",
    "refit",
    "refit_due",
    "run",
    "special_days",
    "surprise_warning",
    "train",
    "train_many",
]
