import numpy as np
import pytest
from arch.univariate import GARCH

from haarcast.core.noise.model import Noise


@pytest.mark.parametrize(
    ("shocks", "carry"), [((0.1,), (0.8,)), ((0.2, 0.1), ()), ((0.1, 0.05), (0.4, 0.2, 0.1))]
)
def test_the_recursion_matches_arch(shocks, carry):
    errors, noise = np.random.default_rng(0).standard_normal(40), Noise(0.1, None, shocks, carry, 2)
    memory, ours, theirs = noise.start(), [], np.empty(40)
    for error in errors:
        ours.append(noise.variance(memory))
        memory = noise.advance(memory, error)
    peer, bounds = GARCH(len(shocks), 0, len(carry)), np.tile([0.0, 1e6], (40, 1))
    peer.compute_variance(np.array([0.1, *shocks, *carry]), errors, theirs, 2.0, bounds)
    np.testing.assert_allclose(ours, theirs)


@pytest.mark.parametrize(("dof", "variance_per_scale"), [(None, 1), (4, 2)])
def test_through_a_gap_the_variance_decays_to_its_long_run_level(dof, variance_per_scale):
    noise = Noise(0.2, dof, (0.1 / variance_per_scale,), (0.7,), typical=5.0)
    memory = noise.start()
    for step in range(1, 10):
        assert noise.variance(memory) == pytest.approx(1 + 4 * 0.8**step)
        memory = noise.advance(memory, None)


def test_one_wild_error_cannot_swamp_the_variance():
    noise = Noise(0.1, None, (0.1,), (0.8,), typical=1.0)
    assert noise.variance(noise.advance(noise.start(), 1e9)) == pytest.approx(0.1 + 10 + 0.8)


def test_constant_noise_remembers_nothing():
    noise = Noise(0.3, dof=1.5)
    assert noise.variance(noise.advance(noise.start(), 50.0)) == 0.3


def test_estimates_are_in_the_usual_garch_form():
    noise = Noise(0.1, 4.0, (0.05,), (0.8,), typical=1.0)
    expected = {"garch alpha 1": 0.1, "garch beta 1": 0.8, "degrees of freedom": 4}
    assert noise.estimates() == pytest.approx(expected)
    assert Noise(0.1).estimates() == {}
