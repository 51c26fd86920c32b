"""update: take one block of observations into the state."""

from dataclasses import replace

import numpy as np

from haarcast.core.arrays import Floats
from haarcast.core.forecaster.benchmark import benchmark
from haarcast.core.forecaster.guard import Verdict, screen
from haarcast.core.forecaster.model import Parameters, Snapshot, State, Surprise
from haarcast.core.forecaster.predicting import Look, expect, look_ahead
from haarcast.core.frame import Frame
from haarcast.core.ranges.calibration import Calibration, Expectation
from haarcast.core.window import DRIVERS, OBSERVED, RAW, VALUE, Window

_SURPRISING = 7.0  # In mean absolute errors: well outside the widest range.
_MOST_SNAPSHOTS = 14


def update(parameters: Parameters, state: State, block: Frame) -> State:
    """The state after the next row, or the next day's rows. Missing values are NaN.

    The block's forecast is made afresh from the inputs it arrived with, so the state never
    depends on which forecasts of those inputs came before, or when.
    """
    transform, n = parameters.preparation.transform, len(block)
    look = look_ahead(parameters, state.window, state.member, block)
    expected = expect(parameters, state, look)
    values = transform.forward(block.values)
    verdict = screen(parameters, state.withheld, expected, values, state.window.rows[:, VALUE])
    window = _with_block(parameters, state, look, block, verdict)
    member = parameters.member.update(state.member, window.panel(look.calendar), n, look.path)
    calibration, snapshots = _score_horizon(parameters, state, window, block)
    moved = State(
        window=window.last(parameters.window_size),
        member=member,
        calibration=calibration,
        contest=state.contest,
        origin=state.origin,
        last_value=state.last_value,
        blocks=state.blocks + 1,
        snapshots=snapshots,
        unseen=state.unseen + 1,
        withheld=verdict.withheld,
    )
    seen = np.flatnonzero(np.isfinite(values))
    if not len(seen):
        return moved
    layout, errors = parameters.layout, np.abs(values - expected.mean)[seen]
    if state.unseen < 1:
        ratios = errors / expected.deviation[seen]
        volatility = calibration.volatility.learn(ratios, look.cells[seen])
        calibration = calibration.learn(expected, block.values, False, transform, layout.periods)
        calibration = Calibration(volatility, calibration.spreads, calibration.memory)
    plain = benchmark(state.window, state.last_value, block.times, layout.seasonal)
    theirs = float(np.abs(values - transform.forward(plain))[seen].sum()) / len(seen)
    return replace(
        moved,
        calibration=calibration,
        contest=state.contest.add(float(errors.sum()) / len(seen), theirs, n / layout.periods),
        origin=int(block.times[seen[-1]]),
        last_value=float(block.values[seen[-1]]),
        unseen=_fade(state.unseen),
        surprise=_surprise(parameters, expected, block, values),
    )


def _with_block(
    parameters: Parameters, state: State, look: Look, block: Frame, verdict: Verdict
) -> Window:
    preparation, n = parameters.preparation, len(block)
    if all(parameters.layout.ahead):
        rows = look.extended.rows.copy()
    else:
        rows = preparation.extend(state.window, block.inputs, look.calendar)
    rows[-n:, RAW], rows[-n:, VALUE] = block.values, verdict.values
    rows[-n:, OBSERVED] = verdict.observed
    if verdict.confirms and state.withheld:
        last = rows[-n - state.withheld[0] : -n]
        real = np.isfinite(last[:, RAW])
        last[real, VALUE] = preparation.transform.forward(last[real, RAW])
        last[real, OBSERVED] = 1
    return Window(look.extended.times, rows)


def _score_horizon(
    parameters: Parameters, state: State, window: Window, block: Frame
) -> tuple[Calibration, tuple[Snapshot, ...]]:
    """Score the later leads, and forecasts made without inputs, once their last block is in."""
    layout, calibration = parameters.layout, state.calibration
    if layout.horizon == 1 and not any(layout.ahead):
        return calibration, ()
    snapshots = state.snapshots
    if state.unseen < 1 and state.blocks % (1 + (layout.horizon - 1) // _MOST_SNAPSHOTS) == 0:
        light = parameters.member.lighten(state.member)
        snapshots += (Snapshot(light, calibration.volatility.level, 0, 0),)
    snapshots = tuple(
        Snapshot(old.member, old.level, old.blocks + 1, old.rows + len(block)) for old in snapshots
    )
    if not snapshots or snapshots[0].blocks < layout.horizon:
        return calibration, snapshots
    ripe, preparation = snapshots[0], parameters.preparation
    past, since = window[: -ripe.rows], window[-ripe.rows :]
    inputs = preparation.outlook.restore(since.rows[:, DRIVERS : DRIVERS + len(layout.inputs)])
    for blind in [False] * (layout.horizon > 1) + [True] * any(layout.ahead):
        given = np.full_like(inputs, np.nan) if blind else inputs
        future = Frame(since.times, since.rows[:, RAW], given, block.calendar)
        look = look_ahead(parameters, past, ripe.member, future)
        expected = look.expectation(layout.whole_days, calibration.volatility.cells, ripe.level)
        # With its inputs, the first lead was scored when its own block came in.
        later = expected.leads >= (0 if blind else 1)
        calibration = calibration.learn(
            expected.rows(later), future.values[later], blind, preparation.transform, layout.periods
        )
    return calibration, snapshots[1:]


def _fade(unseen: float) -> float:
    """After a gap the lags still hold estimates, so ranges stay a little wider for a few blocks."""
    return min(unseen, 3.0) / 4 if unseen > 0.01 else 0.0


def _surprise(
    parameters: Parameters, expected: Expectation, block: Frame, values: Floats
) -> Surprise | None:
    sizes = np.abs(values - expected.mean) / expected.deviation
    if not (sizes > _SURPRISING).any():
        return None
    row = int(np.nanargmax(sizes))
    forecast = parameters.preparation.transform.inverse(expected.mean)[row]
    return Surprise(int(block.times[row]), float(block.values[row]), float(forecast))
