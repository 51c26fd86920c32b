import numpy as np
from scipy.signal import lfilter
from statsmodels.tsa import stattools

from haarcast.core import selection

NOISE = np.random.default_rng(0).standard_normal(3000)
LAGS_1_AND_5 = lfilter([1], [1, -0.3, 0, 0, 0, -0.4], NOISE)


def test_acf_and_pacf_agree_with_statsmodels():
    np.testing.assert_allclose(
        selection.acf(LAGS_1_AND_5, 20), stattools.acf(LAGS_1_AND_5, nlags=20)
    )
    expected = stattools.pacf(LAGS_1_AND_5, 20, method="ldb")
    np.testing.assert_allclose(selection.pacf(LAGS_1_AND_5, 20), expected, atol=1e-10)


def test_the_true_lags_are_the_most_telling():
    assert selection.telling_lags(LAGS_1_AND_5, 20, 2) == [1, 5]
    assert selection.telling_lags(NOISE, 10, 5) == []


def test_only_a_stationary_series_reverts():
    assert selection.reverts(LAGS_1_AND_5)
    assert not selection.reverts(np.cumsum(NOISE))


def test_a_weekly_pattern_is_told_from_noise():
    weekdays = np.arange(len(NOISE)) % 7
    assert selection.has_pattern(NOISE + (weekdays == 5), weekdays, 0.04)
    assert not selection.has_pattern(NOISE, weekdays, 0.04)


def test_cross_validation_never_learns_from_later_rows():
    features, changed = NOISE[:100, None], NOISE[100:200].copy()
    before = selection.cross_validate(features, changed)
    changed[-1] += 100
    np.testing.assert_array_equal(selection.cross_validate(features, changed)[:-1], before[:-1])
