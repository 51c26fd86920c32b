"""Setting up an ARMA equation, and choosing its orders by BIC."""

import math
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np

from haarcast.core.arrays import Floats, Ints
from haarcast.core.calendar import spans_a_year
from haarcast.core.features.choice import choose_inputs
from haarcast.core.features.design import (
    Design,
    is_usable,
    learning_rows,
    make_design,
    moves,
    training_moves,
)
from haarcast.core.features.terms import Past, Terms, calendar_terms, lag_terms
from haarcast.core.noise.estimation import LEAST_VARIANCE
from haarcast.core.noise.model import Noise
from haarcast.core.panel import Panel, Training
from haarcast.core.records import record
from haarcast.core.regressors.base import Regression
from haarcast.core.regressors.linear import Linear
from haarcast.core.regressors.moving_average import Rows, fit_moving_average
from haarcast.core.regressors.training import relevance, with_bias
from haarcast.core.robust import winsorise
from haarcast.core.spec import ArmaOrders
from haarcast.errors import FitError, InvalidInputError

LARGEST_MOVE = 25.0
"""No move counts for more than this many usual ones."""

_P, _D, _Q = range(5), (1, 0), range(3)
_ROWS_PER_ORDER = 3
# In rows' worth. The autoregression is all but free; calendar terms and inputs are many, and alike.
_FREE, _SHRUNK = 1e-4, 10.0


@record("arma_equation")
@dataclass(frozen=True)
class Equation:
    """What is regressed on what: the design's terms, then the last `order` innovations."""

    design: Design
    autoregressive: int
    """How many of the design's leading terms are the plain lags."""
    differences: int
    order: int
    unit: float
    """The size of a usual move, in which the regression works."""

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.design.names, *(f"ma {lag}" for lag in range(1, self.order + 1)))

    @property
    def arma_names(self) -> tuple[str, ...]:
        return self.names[: self.autoregressive] + self.names[len(self.design.names) :]

    def targets(self, panel: Panel, rows: Ints) -> Floats:
        scaled = np.minimum(np.maximum(moves(panel, rows) / self.unit, -LARGEST_MOVE), LARGEST_MOVE)
        return scaled if self.differences else scaled + panel.adjusted[rows - 1] / self.unit

    def rows(self, panel: Panel, first: int) -> Rows:
        rows = np.arange(first, len(panel))
        design = with_bias(self.design.features(panel, rows))
        return Rows(design, self.targets(panel, rows), is_usable(panel, rows))


class Trained(NamedTuple):
    equation: Equation
    orders: ArmaOrders
    regression: Regression
    features: Floats
    targets: Floats


def train_equation(asked: ArmaOrders | None, training: Training) -> Trained:
    """Fit each of the orders that were left open, all to the same rows, and keep the best."""
    found = training_moves(training)
    unit = max(float(np.sqrt(np.mean(winsorise(found, 8) ** 2))), 1e-6)
    others = _other_terms(training)
    fits = []
    for p, d, q in _candidates(asked or ArmaOrders(), len(found)):
        design, _ = make_design(Terms([*_lags(p, d), *others.past], others.known), training)
        equation = Equation(design, p, d, q, unit)
        rows = _stacked_rows(equation, training)
        penalty = np.repeat([_FREE, _SHRUNK], [1 + p, len(design.names) - p])
        with suppress(FitError):
            weights, variance = fit_moving_average(rows, q, penalty)
            size = (p + q) * math.log(len(found))
            fits.append(
                (len(found) * math.log(variance + LEAST_VARIANCE) + size, equation, weights)
            )
    if not fits:
        raise FitError("the ARMA fit did not converge: lower arma.p or arma.q, or leave them out")
    _, equation, weights = min(fits, key=lambda fit: fit[0])
    return _finish(equation, weights, _stacked_rows(equation, training))


def _candidates(asked: ArmaOrders, count: int) -> list[tuple[int, int, int]]:
    grid = product(
        _P if asked.p is None else [asked.p],
        _D if asked.d is None else [asked.d],
        _Q if asked.q is None else [asked.q],
    )
    fitting = [(p, d, q) for p, d, q in grid if _ROWS_PER_ORDER * (p + q) <= count]
    if not fitting:
        raise InvalidInputError(
            f"arma.p and arma.q are too high for {count} observations: "
            f"keep their sum to {count // _ROWS_PER_ORDER}, or give a longer history"
        )
    return fitting


def _lags(p: int, d: int) -> list[Past]:
    return [
        Past(f"ar {lag}", {lag: 1.0} | ({lag + 1: -1.0} if d else {})) for lag in range(1, p + 1)
    ]


def _other_terms(training: Training) -> Terms:
    """Seasonal lags, calendar terms and inputs, which are the same whatever the orders."""
    layout, longest = training.layout, max(training.panels, key=len)
    terms = Terms([], [])
    if layout.seasonal:
        cycles = [cycle for cycle in (layout.periods, layout.week) if 1 < cycle < len(longest) // 3]
        terms = Terms(
            lag_terms([cycle + back for cycle in cycles for back in (0, 1)], layout),
            calendar_terms(layout, spans_a_year(longest.calendar)),
        )
    base = Terms([*lag_terms([1, 2], layout), *terms.past], terms.known)
    return Terms(terms.past, [*terms.known, *choose_inputs(base, training)])


def _stacked_rows(equation: Equation, training: Training) -> Rows:
    """Every panel's rows, parted by unusable ones so that no innovation reaches across."""
    parts = []
    for panel in training.panels:
        learning = learning_rows(panel, training.layout.week)
        if len(learning):
            rows = equation.rows(panel, int(learning[0]))
            gap = np.zeros(equation.order)
            parts.append(Rows(np.zeros((len(gap), rows.design.shape[1])), gap, gap > 0))
            parts.append(rows)
    return Rows(
        np.concatenate([part.design for part in parts]),
        np.concatenate([part.targets for part in parts]),
        np.concatenate([part.usable for part in parts]),
    )


def _finish(equation: Equation, weights: Floats, rows: Rows) -> Trained:
    innovations = rows.innovations(weights)
    features = rows.with_lags(innovations, equation.order)[rows.usable, 1:]
    noise = Noise(max(float(np.mean(innovations[rows.usable] ** 2)), LEAST_VARIANCE))
    # The filter's prior: each weight about as wide as training found it.
    precision = 1 / (weights**2 + noise.constant / _SHRUNK**2)
    shares = relevance(weights[1:], features)
    regression = Regression(Linear(len(weights)), weights, precision, noise, shares)
    orders = ArmaOrders(p=equation.autoregressive, d=equation.differences, q=equation.order)
    return Trained(equation, orders, regression, features, rows.targets[rows.usable])
