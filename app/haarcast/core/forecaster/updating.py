"""update: take one block of observations into the state."""

import numpy as np

from haarcast.core.forecaster.guard import Verdict, screen
from haarcast.core.forecaster.model import Parameters, Snapshot, State, Surprise
from haarcast.core.forecaster.predicting import Look, expect, look_ahead
from haarcast.core.frame import Frame
from haarcast.core.ranges.calibration import Calibration
from haarcast.core.window import DRIVERS, OBSERVED, RAW, VALUE, Window

_SURPRISING = 7.0  # In mean absolute errors: well outside the widest range.
_MOST_SNAPSHOTS = 14


def update(parameters: Parameters, state: State, block: Frame) -> State:
    """The state after the next row, or the next day's rows. Missing values are NaN.

    The block's forecast is made afresh from the inputs it arrived with, so the state never
    depends on which forecasts of those inputs came before, or when.
    """
    layout, transform, n = parameters.layout, parameters.preparation.transform, len(block)
    look, expected, plain = expect(parameters, state, block)
    both = transform.forward(np.concatenate((block.values, plain)))
    values, errors = both[:n], both[:n] - expected.mean
    verdict = screen(parameters, state, expected, values)
    if verdict.confirms:
        look = look_ahead(parameters, _restored(parameters, state), state.member, block)
    window = _with_block(parameters, look, block, verdict)
    member = parameters.member.update(state.member, window.panel(look.calendar), n, look.path)
    calibration, snapshots = _score_horizon(parameters, state, window, block)
    window, blocks = window.last(parameters.window_size), state.blocks + 1
    seen = np.isfinite(values).nonzero()[0]
    if not len(seen):
        carried = state.contest, state.origin, state.last_value
        return State(window, member, calibration, *carried, blocks, snapshots, state.unseen + 1)
    sizes = np.abs(errors[seen])
    ratios = sizes / expected.deviation[seen]
    if state.unseen < 1:
        volatility = calibration.volatility.learn(ratios, look.cells[seen])
        calibration = calibration.learn(expected, values, False, transform, layout.periods)
        calibration = Calibration(volatility, calibration.spreads, calibration.memory)
    ours, theirs = sum(sizes.tolist()), sum(np.abs(values - both[n:])[seen].tolist())
    worst, surprise = seen[ratios.argmax()], None
    if max(ratios.tolist()) > _SURPRISING:
        forecast = float(transform.inverse(expected.mean)[worst])
        surprise = Surprise(int(block.times[worst]), float(block.values[worst]), forecast)
    return State(
        window=window,
        member=member,
        calibration=calibration,
        contest=state.contest.add(ours / len(seen), theirs / len(seen), n / layout.periods),
        origin=block.times.item(seen[-1]),
        last_value=block.values.item(seen[-1]),
        blocks=blocks,
        snapshots=snapshots,
        unseen=_fade(state.unseen),
        withheld=verdict.withheld,
        surprise=surprise,
    )


def _restored(parameters: Parameters, state: State) -> Window:
    """The window with the last block's wild values put back as they were observed."""
    rows = state.window.rows.copy()
    last = rows[-state.withheld[0] :] if state.withheld else rows[:0]
    real = np.isfinite(last[:, RAW])
    last[real, VALUE] = parameters.preparation.transform.forward(last[real, RAW])
    last[real, OBSERVED] = 1
    return Window(state.window.times, rows)


def _with_block(parameters: Parameters, look: Look, block: Frame, verdict: Verdict) -> Window:
    n, rows = len(block), look.extended.rows.copy()
    if not all(parameters.layout.ahead):
        parameters.preparation.set_inputs(rows, block.inputs, look.calendar)
    rows[-n:, RAW], rows[-n:, VALUE] = block.values, verdict.values
    rows[-n:, OBSERVED] = verdict.observed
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
    actual = preparation.transform.forward(since.rows[:, RAW])
    for blind in [False] * (layout.horizon > 1) + [True] * any(layout.ahead):
        given = np.full_like(inputs, np.nan) if blind else inputs
        future = Frame(since.times, since.rows[:, RAW], given, block.calendar)
        look = look_ahead(parameters, past, ripe.member, future)
        expected = look.expectation(layout.whole_days, calibration.volatility.cells, ripe.level)
        # With its inputs, the first lead was scored when its own block came in.
        later = expected.leads >= (0 if blind else 1)
        calibration = calibration.learn(
            expected.rows(later), actual[later], blind, preparation.transform, layout.periods
        )
    return calibration, snapshots[1:]


def _fade(unseen: float) -> float:
    """After a gap the lags still hold estimates, so ranges stay a little wider for a few blocks."""
    return min(unseen, 3.0) / 4 if unseen > 0.01 else 0.0
