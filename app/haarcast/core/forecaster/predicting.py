"""predict: from a state and the inputs known ahead, a forecast with its ranges."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from haarcast.core.arrays import Floats, Ints
from haarcast.core.calendar import Column
from haarcast.core.forecaster.benchmark import benchmark
from haarcast.core.forecaster.model import Parameters, State
from haarcast.core.frame import Frame
from haarcast.core.members.base import Path
from haarcast.core.panel import Layout
from haarcast.core.ranges.calibration import Average, Expectation
from haarcast.core.ranges.volatility import cells_of
from haarcast.core.window import Window

_LEAST_VARIANCE = 1e-12
_MEAN_SIZE = 0.8  # Of a standard normal.


@dataclass(frozen=True)
class Forecast:
    """n rows in the series' units. Bounds are (levels, n)."""

    value: Floats
    lower: Floats
    upper: Floats
    benchmark: Floats
    averages: tuple[Average, ...]
    missing: dict[str, int]
    """For each known-ahead input that has not all arrived, the first time it lacks."""
    losing: bool
    """Whether the model has lately been worse than the benchmark."""


class Look(NamedTuple):
    """A member's forecast from the end of a window."""

    extended: Window
    """The window, then the rows forecast."""
    calendar: Floats
    """Of the extended window."""
    path: Path
    cells: Ints

    def expectation(self, whole_days: bool, factors: Floats, level: float) -> Expectation:
        calendar = self.calendar[-len(self.cells) :]
        leads = np.arange(len(calendar))
        if whole_days:
            days = calendar[:, Column.DAY]
            leads = np.cumsum(np.diff(days, prepend=days[0]) > 0)
        deviation = np.sqrt(np.maximum(self.path.variance, _LEAST_VARIANCE))
        return Expectation(self.path.mean, deviation * factors[self.cells] * level, leads, calendar)


def look_ahead(parameters: Parameters, window: Window, member: Any, future: Frame) -> Look:
    """The only way to a member's forecast. It sees no future value, only inputs known ahead."""
    layout = parameters.layout
    times = np.concatenate((window.times, future.times))
    calendar = future.calendar(times)
    inputs = np.where(layout.ahead, future.inputs, np.nan)
    extended = Window(times, parameters.preparation.extend(window, inputs, calendar))
    path = parameters.member.predict(member, extended.panel(calendar), len(future))
    return Look(extended, calendar, path, cells_of(calendar, len(future), layout.periods))


def expect(parameters: Parameters, state: State, future: Frame) -> tuple[Look, Expectation, Floats]:
    """The forecast with the state's volatility on it, and the benchmark's.

    It is widened if recent blocks were not seen.
    """
    layout, volatility = parameters.layout, state.calibration.volatility
    key = future.times.tobytes() + future.inputs.compress(layout.ahead, axis=1).tobytes()
    found: tuple[Look, Expectation, Floats] | None = state.last_look.get(key)
    if found is None:
        look = look_ahead(parameters, state.window, state.member, future)
        level = volatility.level * (1 + state.unseen) ** (0.3 if layout.seasonal else 0.5)
        plain = benchmark(state.window, state.last_value, future.times, layout.seasonal)
        found = look, look.expectation(layout.whole_days, volatility.cells, level), plain
        state.last_look.clear()
        state.last_look[key] = found
    return found


def predict(
    parameters: Parameters, state: State, future: Frame, doubts: Floats | None = None
) -> Forecast:
    """Forecast the blocks that follow the state.

    `doubts` (n, k) are the standard deviations of inputs that are themselves forecasts.
    """
    if state.outgoing is not None and parameters.outgoing is not None:
        parameters, state = parameters.outgoing, state.outgoing
    layout, transform = parameters.layout, parameters.preparation.transform
    _, expected, plain = expect(parameters, state, future)
    if doubts is not None and doubts.any():
        moved = Frame(future.times, future.values, future.inputs + doubts, future.calendar)
        shift = look_ahead(parameters, state.window, state.member, moved).path.mean - expected.mean
        expected = expected._replace(deviation=np.hypot(expected.deviation, _MEAN_SIZE * shift))
    missing = _missing_inputs(layout, future)
    blind = future.times >= min(missing.values(), default=future.times[-1] + 1)
    lower, upper = state.calibration.bounds(expected, blind)
    bounds = transform.inverse(np.concatenate(([expected.mean], lower, upper)))
    # A forecast that is the benchmark but for rounding must tie with it, not win or lose by luck.
    value = np.where(np.abs(bounds[0] - plain) < 1e-6 * (bounds[-1] - bounds[0]), plain, bounds[0])
    averages: tuple[Average, ...] = ()
    if layout.whole_days:
        averages = state.calibration.averages(
            expected, blind, future.times, transform, layout.periods
        )
    below, above = bounds[1 : 1 + len(lower)], bounds[1 + len(lower) :]
    return Forecast(value, below, above, plain, averages, missing, state.contest.losing)


def _missing_inputs(layout: Layout, future: Frame) -> dict[str, int]:
    missing = {}
    for name, ahead, column in zip(layout.inputs, layout.ahead, future.inputs.T, strict=True):
        if ahead and len(absent := future.times[np.isnan(column)]):
            missing[name] = int(absent[0])
    return missing
