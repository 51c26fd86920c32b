import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from scipy.signal import lfilter
from sklearn.metrics import mean_pinball_loss

from haarcast.core.metrics import Scores, diebold_mariano, paired_scores, pinball, score

ACTUAL = np.array([10.0, 20, 40, 10])
FORECAST = np.array([11.0, 18, 44, 10])
BENCHMARK = np.array([12.0, 16, 48, 10])
LOWER, UPPER = np.array([9.0, 15, 42, 8]), np.array([13.0, 19, 46, 10])


def judged(errors, benchmark_errors, **options):
    actual = np.full(len(errors), 100.0)
    return score(
        actual, actual + errors, actual + benchmark_errors, actual - 1, actual + 1, 90, **options
    )


def test_measures_match_hand_calculation():
    # Errors are 1, 2, 4, 0. The actuals are 10, 0, 20, 10 from their mean. Two miss, by 1 and 2.
    expected = {
        "count": 4,
        "mae": 7 / 4,
        "rmse": (21 / 4) ** 0.5,
        "mape": 7.5,
        "max_ape": 10,
        "nmae": 7 / 40,
        "nmse": 21 / 600,
        "nrmse": (21 / 600) ** 0.5,
        "pinball": (0.05 * 8 + 0.95 * 2 + 0.05 * 9 + 0.95 * 1) / 8,
        "coverage": 50,
        "interval_score": (14 + 20 * 3) / 4,
        "benchmark_mae": 14 / 4,
        "improvement": 50,
        "p_value": None,
        "verdict": "too_few",
    }
    assert vars(score(ACTUAL, FORECAST, BENCHMARK, LOWER, UPPER, 90)) == pytest.approx(expected)


@pytest.mark.parametrize("probability", [0.05, 0.5, 0.9])
def test_pinball_matches_scikit_learn(probability):
    actual, quantile = np.random.default_rng(0).standard_normal((2, 50))
    expected = mean_pinball_loss(actual, quantile, alpha=probability)
    assert pinball(actual, quantile, probability) == pytest.approx(expected)


@pytest.mark.parametrize("shift", [-10, -15])
def test_percentages_are_undefined_unless_every_actual_is_positive(shift):
    scores = score(ACTUAL + shift, FORECAST + shift, BENCHMARK + shift, LOWER, UPPER, 90)
    assert (scores.mape, scores.max_ape, scores.mae) == (None, None, 7 / 4)


def test_ratios_to_nothing_are_undefined():
    flat = np.full(30, 0.1)
    scores = score(flat, flat + 1, flat, flat, flat, 90)
    assert (scores.nmae, scores.nmse, scores.nrmse, scores.improvement) == (None,) * 4
    assert scores.verdict == "worse"


def test_missing_values_are_left_out():
    whole = score(ACTUAL, FORECAST, BENCHMARK, LOWER, UPPER, 90)
    columns = ACTUAL, FORECAST, BENCHMARK, LOWER, UPPER
    extra = [[np.nan, 5], [5, np.nan], [1, 1], [0, 0], [9, 9]]
    assert score(*map(np.append, columns, extra), 90) == whole
    assert score(ACTUAL * np.nan, *columns[1:], 90) == Scores(count=0)

    partial = score(ACTUAL, FORECAST, np.array([np.nan, 12, np.nan, np.nan]), LOWER, UPPER, 90)
    assert (partial.mae, partial.benchmark_mae, partial.improvement) == (7 / 4, 8, 75)
    bare = score(ACTUAL, FORECAST, BENCHMARK * np.nan, LOWER * np.nan, UPPER, 90)
    assert (bare.improvement, bare.benchmark_mae, bare.coverage, bare.pinball) == (None,) * 4


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_relative_measures_do_not_depend_on_units(unit):
    actual, forecast, benchmark = 10 + np.random.default_rng(0).standard_normal((3, 60))
    columns = np.array([actual, forecast, benchmark, forecast - 1, forecast + 1])
    plain, scaled = vars(score(*columns, 90)), vars(score(*columns * unit, 90))
    for name in ("mae", "rmse", "pinball", "interval_score", "benchmark_mae"):
        scaled[name] /= unit
    assert scaled == pytest.approx(plain)


@pytest.mark.parametrize(("overlap", "lags"), [(1, 4), (4, 9)])
def test_diebold_mariano_matches_a_newey_west_regression(overlap, lags):
    count = 125
    losses, others = np.abs(np.random.default_rng(1).standard_normal((2, count)))
    peer = sm.OLS(losses - others, np.ones(count)).fit(cov_type="HAC", cov_kwds={"maxlags": lags})
    correction = ((count + 1 - 2 * overlap + overlap * (overlap - 1) / count) / count) ** 0.5
    expected = stats.t.cdf(peer.tvalues[0] * correction, count // (lags + 1))
    assert diebold_mariano(losses, others, overlap) == pytest.approx(expected)
    assert diebold_mariano(others, losses, overlap) == pytest.approx(1 - expected)


@pytest.mark.parametrize(
    ("count", "overlap", "dof"),
    [(20, 1, 100), (250, 1, 100), (250, 1, 3), (60, 3, 100), (250, 7, 5)],
)
def test_equally_good_forecasts_are_called_better_one_time_in_twenty(count, overlap, dof):
    shocks = np.random.default_rng(0).standard_t(dof, (1500, 2, count + overlap))
    losses = np.abs(lfilter(np.ones(overlap), 1, shocks))[..., overlap:]
    size = np.mean([diebold_mariano(*pair, overlap) < 0.05 for pair in losses])
    assert 0.03 < size < 0.075


def test_the_hours_of_a_day_count_as_one_forecast():
    random, days = np.random.default_rng(0), np.repeat(np.arange(30), 24)
    grouped, apart = [], []
    for _ in range(300):
        errors = random.standard_normal((2, 30))[:, days] + 0.3 * random.standard_normal((2, 720))
        grouped.append(judged(*errors, groups=days).verdict == "better")
        apart.append(judged(*errors).verdict == "better")
    assert np.mean(grouped) < 0.08 < np.mean(apart)
    assert judged(*errors[:, :240], groups=days[:240]).verdict == "too_few"


def test_verdicts():
    errors, others = np.random.default_rng(0).standard_normal((2, 200))
    assert judged(0.6 * errors, others).verdict == "better"
    assert judged(errors, 0.6 * others).verdict == "worse"
    assert judged(errors, errors[::-1]).verdict == "no_better"
    assert judged(0.1 * errors[:19], others[:19]).verdict == "too_few"
    assert judged(0.1 * errors[:40], others[:40], overlap=14).verdict == "too_few"


def test_a_difference_too_small_to_matter_is_no_verdict():
    errors = np.random.default_rng(0).standard_normal(200)
    rounding, slight = judged(errors * (1 - 1e-9), errors), judged(errors * 1.005, errors)
    assert (rounding.p_value, rounding.verdict) == (0.5, "no_better")
    assert slight.p_value > 0.99
    assert slight.verdict == "no_better"
    factors = 0.98, 0.995, 1.02
    verdicts = [judged(errors * factor, errors).verdict for factor in factors]
    assert verdicts == ["better", "no_better", "worse"]


def test_paired_scores_are_mean_p_values_of_paired_t_tests():
    losses = (np.random.default_rng(0).standard_normal((3, 80)) * [[1], [1.1], [1.3]]) ** 2
    expected = [
        np.mean(
            [
                0.5 if i == j else stats.ttest_rel(own, other, alternative="greater").pvalue
                for j, other in enumerate(losses)
            ]
        )
        for i, own in enumerate(losses)
    ]
    np.testing.assert_allclose(paired_scores(losses), expected)
    assert list(np.argsort(-paired_scores(losses))) == list(np.argsort(losses.mean(axis=1)))


def test_paired_scores_tie_without_evidence():
    np.testing.assert_array_equal(paired_scores(np.ones((3, 10))), 0.5)
    np.testing.assert_array_equal(paired_scores(np.array([[1.0], [2.0]])), 0.5)
    np.testing.assert_array_equal(paired_scores(np.ones((1, 10))), 0.5)
