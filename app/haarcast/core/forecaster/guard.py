"""Keeping a wild value out of the filters, without mistaking a real break for one."""

from typing import NamedTuple

import numpy as np

from haarcast.core.arrays import Bools, Floats
from haarcast.core.forecaster.model import Parameters, State
from haarcast.core.ranges.calibration import Expectation
from haarcast.core.window import VALUE

# In mean absolute errors. Prices really do jump; a day's demand does not.
_WILD_DEMAND, _WILD_PRICE = 10.0, 18.0
_CONFIRMING = 0.4
_FURTHEST_ESTIMATE = 4.0


class Verdict(NamedTuple):
    values: Floats
    observed: Bools
    withheld: tuple[int, float] | None
    confirms: bool
    """Whether this block shows that the wild values in the last one were real."""


def screen(parameters: Parameters, state: State, expected: Expectation, values: Floats) -> Verdict:
    """Fill a block's gaps with their forecasts, and pull wild values back towards theirs.

    The wilder a value, the less of it is believed.
    """
    errors = values - expected.mean
    seen = np.isfinite(errors)
    withheld, recent = state.withheld, state.window.rows[:, VALUE]
    if np.count_nonzero(seen) < len(seen):
        # Forecasts that feed on forecasts through a long gap must not run away.
        middle = np.median(recent) * 0.99
        reach = _FURTHEST_ESTIMATE + np.abs(recent[-1] - middle) * 0.9
        values = np.where(seen, values, np.clip(expected.mean, middle - reach, middle + reach))
    if withheld is not None and seen.any() and errors[seen].mean() / withheld[1] > _CONFIRMING:
        return Verdict(values, seen, None, True)
    layout = parameters.layout
    limit = expected.deviation * (
        _WILD_DEMAND if layout.seasonal and layout.periods == 1 else _WILD_PRICE
    )
    wild = np.abs(errors) > limit
    if parameters.spec.method == "naive" or not np.count_nonzero(wild):
        return Verdict(values, seen, None, False)
    values = values.copy()
    values[wild] = expected.mean[wild] + limit[wild] ** 2 / errors[wild]
    furthest = float(errors[wild][np.abs(errors[wild]).argmax()])
    return Verdict(values, seen & ~wild, (len(values), furthest), False)
