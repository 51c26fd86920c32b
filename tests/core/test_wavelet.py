import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from haarcast.core.wavelet import decompose, kernels

SERIES = arrays(np.float64, st.integers(40, 60), elements=st.floats(-1e3, 1e3))
LEVELS = st.integers(1, 5)


@given(SERIES, LEVELS)
def test_components_sum_to_the_series_once_defined(series, levels):
    total, undefined = decompose(series, levels).sum(axis=0), 2**levels - 1
    assert np.isnan(total[:undefined]).all()
    np.testing.assert_allclose(total[undefined:], series[undefined:], atol=1e-9)


@given(SERIES, LEVELS)
def test_the_smooth_is_a_trailing_mean(series, levels):
    expected = np.convolve(series, np.full(2**levels, 0.5**levels), "valid")
    np.testing.assert_allclose(decompose(series, levels)[-1, 2**levels - 1 :], expected, atol=1e-9)


@given(SERIES, LEVELS, st.integers(1, 39))
def test_later_values_never_change_a_component(series, levels, cut):
    whole = decompose(series, levels)[:, :cut]
    np.testing.assert_array_equal(whole, decompose(series[:cut], levels))


def test_kernels_of_two_levels():
    expected = [[0.5, -0.5, 0, 0], [0.25, 0.25, -0.25, -0.25], [0.25] * 4]
    np.testing.assert_array_equal(kernels(2), expected)
