"""From observations in their own units to the panels that members work on."""

from dataclasses import dataclass, replace

import numpy as np

from haarcast.core.arrays import Bools, Floats
from haarcast.core.baseline import Baseline, controls, fit_baseline, fit_profile
from haarcast.core.calendar import Column
from haarcast.core.drivers import Drivers, fit_drivers
from haarcast.core.frame import Frame
from haarcast.core.inputs import Outlook, fit_outlook
from haarcast.core.panel import Layout
from haarcast.core.records import record
from haarcast.core.robust import carry_forward, wild_values
from haarcast.core.selection import has_pattern
from haarcast.core.transforms import Transform
from haarcast.core.window import BASELINE, DRIVERS, OBSERVED, RAW, RESPONSE, VALUE, Window

_SLIGHT_PATTERN, _STRONG_PATTERN = 0.04, 0.2  # Shares of the moves' variance.


@record("preparation")
@dataclass(frozen=True)
class Preparation:
    layout: Layout
    transform: Transform
    outlook: Outlook
    drivers: Drivers
    baseline: Baseline

    def history(self, frame: Frame) -> Window:
        """A whole training history, with gaps and wild values replaced by estimates."""
        calendar = frame.calendar(frame.times)
        drivers = self.drivers.extend(None, _past_inputs(self.outlook, frame, calendar))
        rows = self._blank(calendar)
        rows[:, DRIVERS:], rows[:, RESPONSE] = drivers, drivers @ self.baseline.drivers
        values, observed = _clean_values(self.transform, frame)
        effects = rows[:, BASELINE] + rows[:, RESPONSE]
        estimates = carry_forward(np.where(observed, values - effects, np.nan)) + effects
        rows[:, RAW] = frame.values
        rows[:, VALUE] = np.where(observed, values, estimates)
        rows[:, OBSERVED] = observed
        return Window(frame.times, rows)

    def extend(self, window: Window, inputs: Floats | None, calendar: Floats) -> Floats:
        """The window's rows, then rows whose values are yet to come. The calendar covers both.

        The new rows' (n, k) inputs have NaN where one is not known, or are None if none is.
        """
        past = len(window.times)
        rows = np.concatenate((window.rows, self._blank(calendar[past:])))
        if inputs is not None:
            self.set_inputs(rows, inputs, calendar)
        elif k := len(self.layout.inputs):
            known = window.rows[:, DRIVERS : DRIVERS + k]
            self._set_drivers(rows, self.outlook.complete(known, None, calendar))
        return rows

    def set_inputs(self, rows: Floats, inputs: Floats, calendar: Floats) -> None:
        """Fill in the drivers and their response in the last rows, from (n, k) inputs."""
        n, k = inputs.shape
        known = rows[:-n, DRIVERS : DRIVERS + k]
        self._set_drivers(
            rows, self.outlook.complete(known, self.outlook.standardise(inputs), calendar)
        )

    def refit(self, frame: Frame) -> "Preparation":
        """Estimate the baseline again. The scale stays, since members' states are on it."""
        parts = self.layout, self.transform, self.outlook, self.drivers
        return replace(self, baseline=_fit_baseline(frame, *parts))

    def _set_drivers(self, rows: Floats, inputs: Floats) -> None:
        n = len(inputs)
        rows[-n:, DRIVERS:] = drivers = self.drivers.extend(rows[-n - 1, DRIVERS:], inputs)
        rows[-n:, RESPONSE] = drivers.dot(self.baseline.drivers)

    def _blank(self, calendar: Floats) -> Floats:
        rows = np.zeros((len(calendar), DRIVERS + len(self.drivers.names)))
        rows[:, :OBSERVED] = np.nan
        if self.layout.seasonal:
            rows[:, BASELINE] = self.baseline.of_calendar(calendar)
        return rows


def is_seasonal(frame: Frame, layout: Layout) -> bool:
    """Whether the series moves with the time of day or the day of the week."""
    moves = np.diff(frame.values)
    known = np.isfinite(moves)
    if not known.any():
        return False
    calendar = frame.calendar(frame.times[1:])[known]
    # Last week's value is a flattering benchmark for a price with a slight weekend dip.
    wanders = layout.periods == 1 and _wanders(carry_forward(frame.values), layout.week)
    share = _STRONG_PATTERN if wanders else _SLIGHT_PATTERN
    return any(
        has_pattern(moves[known], calendar[:, column].astype(np.int64), share)
        for column in (Column.WEEKDAY, Column.PERIOD)
    )


def _wanders(values: Floats, week: int) -> bool:
    """Whether a week's move is far larger than a day's, as a random walk's is."""
    weekly, daily = np.abs(values[week:] - values[:-week]), np.abs(np.diff(values))
    return len(weekly) > 0 and bool(np.median(weekly) > 1.75 * np.median(daily))


def fit_preparation(frame: Frame, layout: Layout, transform: Transform) -> Preparation:
    calendar = frame.calendar(frame.times)
    periods = layout.periods
    outlook = fit_outlook(frame.inputs, calendar, periods)
    values, observed = _clean_values(transform, frame)
    if layout.seasonal and periods > 1:
        values = values - fit_profile(values, calendar, periods)[1]
    drivers = fit_drivers(
        layout.inputs,
        _past_inputs(outlook, frame, calendar),
        values,
        observed[periods:] & observed[:-periods],
        controls(calendar, layout.seasonal),
        periods,
    )
    layout = replace(layout, drivers=drivers.names, driver_inputs=tuple(drivers.source.tolist()))
    baseline = _fit_baseline(frame, layout, transform, outlook, drivers)
    return Preparation(layout, transform, outlook, drivers, baseline)


def _fit_baseline(
    frame: Frame, layout: Layout, transform: Transform, outlook: Outlook, drivers: Drivers
) -> Baseline:
    calendar = frame.calendar(frame.times)
    values, observed = _clean_values(transform, frame)
    columns = drivers.extend(None, _past_inputs(outlook, frame, calendar))
    # Only an input that earned smoothed terms has shown a real effect.
    telling = np.isin(drivers.source, drivers.source[drivers.keep > 0])
    usable = observed[layout.periods :] & observed[: -layout.periods]
    return fit_baseline(
        values, usable, calendar, columns * telling, layout.periods, layout.seasonal
    )


def _clean_values(transform: Transform, frame: Frame) -> tuple[Floats, Bools]:
    values = transform.forward(frame.values)
    observed = np.isfinite(values)
    observed[observed] = ~wild_values(values[observed])
    return carry_forward(np.where(observed, values, np.nan)), observed


def _past_inputs(outlook: Outlook, frame: Frame, calendar: Floats) -> Floats:
    lead_in = np.concatenate((np.repeat(calendar[:1], outlook.memory, axis=0), calendar))
    normal = outlook.normal(lead_in[: outlook.memory])
    return outlook.complete(normal, outlook.standardise(frame.inputs), lead_in)
