"""The evidence procedure, against closed forms and brute force."""

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import minimize
from sklearn.linear_model import BayesianRidge

from haarcast.core.noise.model import Noise
from haarcast.core.regressors.evidence import Curvature, Family, Prior, make_prior, together
from haarcast.core.regressors.marquardt import descend
from haarcast.core.regressors.network import Network
from haarcast.core.regressors.training import with_bias
from haarcast.core.regressors.variational import Fit, infer
from haarcast.errors import FitError

RANDOM = np.random.default_rng(0)
DESIGN = RANDOM.standard_normal((50, 8))
TARGETS = DESIGN @ (RANDOM.standard_normal(8) * np.repeat([1, 0.3], 4)) + RANDOM.normal(0, 0.7, 50)


def plain(start, stop):
    """One precision for a run of weights, with next to no hyperprior."""
    return Family(together(start, stop), usual=1.0, conviction=1e-9, pooling=1e-9)


def log_evidence(design, precision, variance):
    covariance = (design / precision) @ design.T + variance * np.eye(len(design))
    return stats.multivariate_normal(cov=covariance).logpdf(TARGETS)


def test_curvature_matches_dense_algebra():
    gram, diagonal = DESIGN.T @ DESIGN, np.arange(1.0, 9)
    curvature, hessian = Curvature(gram, diagonal), gram + np.diag(diagonal)
    np.testing.assert_allclose(curvature.solve(diagonal), np.linalg.solve(hessian, diagonal))
    np.testing.assert_allclose(curvature.root().T @ curvature.root(), np.linalg.inv(hessian))
    assert curvature.log_determinant() == pytest.approx(np.linalg.slogdet(hessian)[1])


@pytest.mark.parametrize(
    "gram", [[[1, 2], [2, 1]], [[1, np.nan], [np.nan, 1]], [[np.inf, 0], [0, 1]]]
)
def test_a_hessian_that_cannot_be_factored_says_so(gram):
    with pytest.raises(FitError, match="did not converge"):
        Curvature(np.array(gram, dtype=float), np.zeros(2))


def test_one_precision_agrees_with_bayesian_ridge():
    fit = infer(DESIGN, TARGETS, make_prior(8, plain(0, 8)), heavy=False)
    peer = BayesianRidge(fit_intercept=False, tol=1e-9).fit(DESIGN, TARGETS)
    np.testing.assert_allclose(fit.weights, peer.coef_, atol=1e-3)
    np.testing.assert_allclose(fit.prior.precision, peer.lambda_, rtol=2e-3)
    assert 1 / fit.noise.constant == pytest.approx(peer.alpha_, rel=2e-3)


def test_the_precisions_and_the_noise_maximise_the_marginal_likelihood():
    fit = infer(DESIGN, TARGETS, make_prior(8, plain(0, 4), plain(4, 8)), heavy=False)
    best = minimize(
        lambda logs: -log_evidence(DESIGN, np.repeat(np.exp(logs[:2]), 4), np.exp(logs[2])),
        np.zeros(3),
    )
    found = [*fit.prior.precision[[0, 4]], fit.noise.constant]
    np.testing.assert_allclose(found, np.exp(best.x), rtol=5e-3)


def test_levenberg_marquardt_finds_the_exact_posterior_and_evidence_of_a_linear_network():
    network, precision = Network(8, units=1), np.linspace(0.5, 4, 19)
    # With its unit at rest the network is linear, and the unit's weights have no gradient.
    start = Fit(np.zeros(network.size), Prior(precision, ()), Noise(1.0))
    fit, evidence = descend(network, start, DESIGN, TARGETS, rounds=30)
    design, variance = with_bias(DESIGN), fit.noise.constant
    mean = np.linalg.solve(design.T @ design + variance * np.diag(precision[:9]), TARGETS @ design)
    np.testing.assert_allclose(fit.weights[:9], mean, atol=2e-3)
    assert evidence == pytest.approx(log_evidence(design, precision[:9], variance), abs=0.02)


def test_student_t_inference_agrees_with_maximum_likelihood_on_plenty_of_data():
    random = np.random.default_rng(1)
    design = with_bias(random.standard_normal((2000, 2)))
    targets = design @ [0.5, 1, -2] + 0.3 * random.standard_t(2.5, 2000)
    fit = infer(design, targets, make_prior(3), heavy=True)

    def cost(at):
        return -stats.t.logpdf(targets - design @ at[:3], np.exp(at[3]), 0, np.exp(at[4])).sum()

    best = minimize(cost, [0.5, 1, -2, 1, -1]).x
    np.testing.assert_allclose(fit.weights, best[:3], atol=1e-3)
    np.testing.assert_allclose(
        [fit.noise.dof, fit.noise.constant**0.5], np.exp(best[3:]), rtol=0.01
    )
