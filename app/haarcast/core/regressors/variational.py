"""Bayesian training of a model that is linear in its weights (Tipping and Lawrence, 2005)."""

from dataclasses import dataclass

import numpy as np

from haarcast.core.arrays import Floats
from haarcast.core.noise.estimation import first_guess, precisions, reestimate
from haarcast.core.noise.model import Noise
from haarcast.core.regressors.evidence import Curvature, Prior, column_squares

_MOST_ROUNDS = 60
_TOLERANCE = 1e-3


@dataclass(frozen=True)
class Fit:
    weights: Floats
    prior: Prior
    noise: Noise


def infer(design: Floats, targets: Floats, prior: Prior, heavy: bool) -> Fit:
    """Update the weights' posterior, their prior and the noise in turn, until forecasts settle.

    Student-t (`heavy`) noise is Gaussian noise with a Gamma-distributed precision in each row,
    which is judged by the row's squared error averaged over the weights' posterior.
    """
    fitted = np.full(len(targets), np.median(targets))
    squared = (targets - fitted) ** 2
    noise = first_guess(targets - fitted, heavy)
    gram = design.T @ design
    for _ in range(_MOST_ROUNDS):
        trust = precisions(noise, squared)
        of_data = weighted_gram(design, trust) if heavy else gram / noise.constant
        curvature = Curvature(of_data, prior.precision)
        weights, root = curvature.solve((trust * targets) @ design), curvature.root()
        variances = column_squares(root)
        before, fitted = fitted, design @ weights
        if heavy:
            doubt = column_squares(root @ design.T)
        else:
            doubt = noise.constant * prior.determined(variances).sum(keepdims=True) / len(targets)
        squared = (targets - fitted) ** 2 + doubt
        scale, noise = noise.constant, reestimate(noise, squared)
        prior = prior.reestimate(weights, variances)
        moved = np.mean((fitted - before) ** 2) / scale + np.log(noise.constant / scale) ** 2
        if moved < _TOLERANCE**2:
            break
    return Fit(weights, prior, noise)


def weighted_gram(design: Floats, trust: Floats) -> Floats:
    scaled = design * np.sqrt(trust)[:, None]
    return scaled.T @ scaled
