"""What `auto` chooses for an intraday series."""

from haarcast.core.arrays import Floats
from haarcast.core.panel import Training
from haarcast.core.spec import Filter, Method, TransformKind
from haarcast.core.transforms import suits_log

REFIT_DAYS = 56


def choose_transform(values: Floats) -> TransformKind:
    """The log for values that keep clear of zero; otherwise asinh, which takes any sign."""
    return "log" if suits_log(values) else "asinh"


def choose_members(training: Training) -> list[Method]:
    layout = training.layout
    if layout.whole_days:
        return [Method(method="curve")]
    day, week = layout.periods, layout.week
    lags = [1, 2, 3, day - 1, day, day + 1, 2 * day, week, week + 1]
    return [Method(method="linear", lags=lags, noise="student_t", filter=Filter(adapt="all"))]
