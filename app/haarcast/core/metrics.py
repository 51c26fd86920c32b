"""Error measures, and tests of whether one forecast is really better than another."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import stdtr

from haarcast.core.arrays import Floats, Ints

Verdict = Literal["better", "no_better", "worse", "too_few"]

SIGNIFICANCE = 0.05
FEWEST = 20
"""Forecasts (or groups of them) that a verdict needs."""

# Losses this close differ only by rounding, which a test would still find a pattern in.
_SAME = 1e-6
# A tiny drift can beat the last value, or lose to it, significantly but by nothing that a trader
# would notice. A verdict needs this share of the benchmark's loss as well.
_MATERIAL = 0.01


@dataclass(frozen=True)
class Scores:
    """A measure is None where it is undefined."""

    count: int
    mae: float | None = None
    rmse: float | None = None
    mape: float | None = None
    """Percent; None if any actual is zero or negative, as is `max_ape`."""
    max_ape: float | None = None
    nmae: float | None = None
    """Relative to always forecasting the actuals' mean, as are `nmse` and `nrmse`."""
    nmse: float | None = None
    nrmse: float | None = None
    pinball: float | None = None
    """The mean quantile loss of the range's two ends."""
    coverage: float | None = None
    """Percent of actuals inside the range."""
    interval_score: float | None = None
    benchmark_mae: float | None = None
    improvement: float | None = None
    """Percent by which the RMSE is below the benchmark's."""
    p_value: float | None = None
    """Of the one-sided Diebold-Mariano test on absolute errors: small if the model is better."""
    verdict: Verdict = "too_few"


def score(
    actual: Floats,
    forecast: Floats,
    benchmark: Floats,
    lower: Floats,
    upper: Floats,
    level: float,
    *,
    overlap: int = 1,
    groups: Ints | None = None,
) -> Scores:
    """Score (n,) forecasts in time order, whose range is at `level` percent.

    Rows without an actual or a forecast are left out, and rows without a benchmark are left out of
    the comparison. `overlap` is the forecast's step, in rows. Rows that share one of `groups`, such
    as the hours of a day, count as one in the test.
    """
    kept = np.isfinite(actual) & np.isfinite(forecast)
    if not kept.any():
        return Scores(count=0)
    compared = kept & np.isfinite(benchmark)
    losses = np.abs(actual - forecast)[compared]
    benchmark_losses = np.abs(actual - benchmark)[compared]
    p_value, verdict = _judge(
        losses, benchmark_losses, overlap, None if groups is None else groups[compared]
    )
    rmse_ratio = _ratio(np.linalg.norm(losses), np.linalg.norm(benchmark_losses))

    actual, lower, upper = actual[kept], lower[kept], upper[kept]
    errors = np.abs(actual - forecast[kept])
    spread = np.abs(actual - actual.mean()) * (np.ptp(actual) > 0)
    percentages = 100 * errors / actual if (actual > 0).all() else None
    nmse = _ratio(float(errors @ errors), float(spread @ spread))
    tail = (100 - level) / 200
    ranged = bool(np.isfinite(upper - lower).all())
    ends = (pinball(actual, lower, tail) + pinball(actual, upper, 1 - tail)) / 2
    return Scores(
        count=len(actual),
        mae=float(errors.mean()),
        rmse=math.sqrt(np.mean(errors**2)),
        mape=None if percentages is None else float(percentages.mean()),
        max_ape=None if percentages is None else float(percentages.max()),
        nmae=_ratio(errors.sum(), spread.sum()),
        nmse=nmse,
        nrmse=None if nmse is None else math.sqrt(nmse),
        pinball=ends if ranged else None,
        coverage=100 * float(np.mean((lower <= actual) & (actual <= upper))) if ranged else None,
        interval_score=interval_score(actual, lower, upper, level) if ranged else None,
        benchmark_mae=float(benchmark_losses.mean()) if compared.any() else None,
        improvement=None if rmse_ratio is None else 100 * (1 - rmse_ratio),
        p_value=p_value,
        verdict=verdict,
    )


def pinball(actual: Floats, quantile: Floats, probability: float) -> float:
    """The mean loss of forecasts of the quantile at a probability."""
    excess = actual - quantile
    return float(np.mean(excess * (probability - (excess < 0))))


def interval_score(actual: Floats, lower: Floats, upper: Floats, level: float) -> float:
    """The mean width, plus the distance outside at a price: 20 times over for a 90% range."""
    outside = np.maximum(lower - actual, 0) + np.maximum(actual - upper, 0)
    return float(np.mean(upper - lower + 200 / (100 - level) * outside))


def diebold_mariano(losses: Floats, other_losses: Floats, overlap: int = 1) -> float:
    """The one-sided p-value of equal accuracy: small when `losses` are the lower.

    The variance is Newey and West's, over at least the lags that forecasts `overlap` steps ahead
    share, with the small-sample correction of Harvey, Leybourne and Newbold.
    """
    count = len(losses)
    gaps = losses - other_losses
    if count < 2 or _are_same(losses, other_losses):
        return 0.5
    overlap = min(overlap, count // 2)
    width = min(max(3 * overlap - 2, round(count ** (1 / 3))), count)
    # Bartlett's weighted autocovariances sum to the mean square of moving totals.
    totals = np.convolve(gaps - gaps.mean(), np.ones(width))
    variance = float(totals @ totals) / (width * count)
    correction = (count + 1 - 2 * overlap + overlap * (overlap - 1) / count) / count
    return _lower_tail(float(gaps.mean()), variance / (count * correction), count // width)


def paired_scores(losses: Floats) -> Floats:
    """Rank k methods by their (k, n) losses on the same rows: higher is better.

    A method's score is its mean p-value, over all k, in paired t-tests of "its losses are larger".
    The papers' losses are one series' squared errors, or the NMSE on each of many series.
    """
    methods, count = losses.shape
    p_values = np.full((methods, methods), 0.5)
    for first, second in zip(*np.triu_indices(methods, 1), strict=True):
        if count > 1 and not _are_same(losses[first], losses[second]):
            gaps = losses[second] - losses[first]
            p_value = _lower_tail(float(gaps.mean()), float(gaps.var(ddof=1)) / count, count - 1)
            p_values[first, second], p_values[second, first] = p_value, 1 - p_value
    scores: Floats = p_values.mean(axis=1)
    return scores


def _judge(
    losses: Floats, benchmark_losses: Floats, overlap: int, groups: Ints | None
) -> tuple[float | None, Verdict]:
    if groups is not None and len(groups):
        _, member, sizes = np.unique(groups, return_inverse=True, return_counts=True)
        losses = np.bincount(member, losses).astype(np.float64)
        benchmark_losses = np.bincount(member, benchmark_losses).astype(np.float64)
        overlap = math.ceil(overlap / sizes.max())
    if len(losses) < max(FEWEST, 4 * overlap):
        return None, "too_few"
    p_value = diebold_mariano(losses, benchmark_losses, overlap)
    material = abs(losses.sum() - benchmark_losses.sum()) > _MATERIAL * benchmark_losses.sum()
    if material and p_value < SIGNIFICANCE:
        return p_value, "better"
    return p_value, "worse" if material and p_value > 1 - SIGNIFICANCE else "no_better"


def _are_same(losses: Floats, other_losses: Floats) -> bool:
    return bool(np.abs(losses - other_losses).sum() <= _SAME * np.abs(other_losses).sum())


def _lower_tail(mean: float, variance: float, freedom: int) -> float:
    if variance <= 0:
        return float(mean > 0)
    return float(stdtr(freedom, mean / math.sqrt(variance)))


def _ratio(part: float | np.floating, whole: float | np.floating) -> float | None:
    return float(part / whole) if whole > 0 else None
