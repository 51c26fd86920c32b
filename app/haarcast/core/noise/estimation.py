"""Estimating noise of constant scale from a regression's errors."""

import math

import numpy as np
from scipy.special import digamma, zeta

from haarcast.core.arrays import Floats
from haarcast.core.noise.model import Noise

LEAST_VARIANCE = 1e-10
"""Of standardised targets: keeps an exact fit finite."""

_FEWEST_DOF, _MOST_DOF = 1.0, 100.0


def first_guess(errors: Floats, heavy: bool) -> Noise:
    """Noise to start from: Student-t if `heavy`, scaled to the bulk of the errors."""
    squared = errors**2
    if not heavy:
        return Noise(max(float(squared.mean()), LEAST_VARIANCE))
    bulk = max(2 * float(np.median(squared)), 0.1 * float(np.abs(errors).mean()) ** 2)
    return Noise(max(bulk, LEAST_VARIANCE), dof=4.0)


def precisions(noise: Noise, squared: Floats) -> Floats:
    """Each row's expected precision, given its squared error: the E-step for Student-t noise."""
    if noise.dof is None:
        return np.full(len(squared), 1 / noise.constant)
    return (noise.dof + 1) / (noise.dof * noise.constant + squared)


def misfit(squared: Floats, scale: Floats | float, dof: float | None) -> float:
    """The negative log likelihood of squared errors, for noise of this squared scale."""
    ratio = squared / scale
    if dof is None:
        return 0.5 * float(np.sum(ratio + np.log(2 * math.pi * scale)))
    constant = math.lgamma(dof / 2) - math.lgamma((dof + 1) / 2)
    rows = (dof + 1) * np.log1p(ratio / dof) + np.log(dof * math.pi * scale)
    return len(squared) * constant + 0.5 * float(rows.sum())


def dof_slope(ratio: Floats, dof: float) -> float:
    """The derivative of `misfit` in the degrees of freedom; `ratio` is squared / scale."""
    constant = float(digamma(dof / 2) - digamma((dof + 1) / 2))
    rows = np.log1p(ratio / dof) + (1 - ratio) / (dof + ratio)
    return 0.5 * (len(ratio) * constant + float(rows.sum()))


def reestimate(noise: Noise, squared: Floats) -> Noise:
    """Move towards the most likely noise. Student-t noise takes one step of Fisher scoring."""
    if noise.dof is None:
        return Noise(max(float(squared.mean()), LEAST_VARIANCE))
    dof = noise.dof
    # Scores and information per row, in the logs of the squared scale and of the dof.
    scale_score = 0.5 * (float(precisions(noise, squared) @ squared) / len(squared) - 1)
    dof_score = -dof * dof_slope(squared / noise.constant, dof) / len(squared)
    of_scale, cross = dof / (2 * (dof + 3)), -dof / ((dof + 1) * (dof + 3))
    trigammas = float(zeta(2, dof / 2) - zeta(2, (dof + 1) / 2))
    of_dof = dof**2 * trigammas / 4 - dof * (dof + 5) / (2 * (dof + 1) * (dof + 3))
    step = (dof_score - cross / of_scale * scale_score) / (of_dof - cross**2 / of_scale)
    moved = min(max(dof * _factor(step), _FEWEST_DOF), _MOST_DOF)
    scale = noise.constant * _factor((scale_score - cross * math.log(moved / dof)) / of_scale)
    return Noise(max(scale, LEAST_VARIANCE), moved)


def fit_noise(errors: Floats, heavy: bool) -> Noise:
    """The most likely noise."""
    noise, squared = first_guess(errors, heavy), errors**2
    for _ in range(20 if heavy else 0):
        noise = reestimate(noise, squared)
    return noise


def has_heavy_tails(errors: Floats) -> bool:
    """Whether BIC prefers Student-t noise to Gaussian."""
    light, heavy = (
        misfit(errors**2, noise.constant, noise.dof)
        for noise in (fit_noise(errors, False), fit_noise(errors, True))
    )
    return light - heavy > 0.5 * math.log(len(errors))


def _factor(log_step: float) -> float:
    return math.exp(min(max(log_step, -0.7), 0.7))
