"""The benchmark as a method: last week's value for a seasonal series, the last value otherwise."""

from dataclasses import dataclass

import numpy as np

from haarcast.core.members.base import Findings, Path, Posterior
from haarcast.core.panel import Panel, Training
from haarcast.core.records import record
from haarcast.core.spec import Method


@record("naive")
@dataclass(frozen=True)
class Naive:
    method: Method
    memory: int
    """The lag that is repeated."""
    variance: float

    def start(self, panel: Panel) -> None:
        return None

    def predict(self, state: None, panel: Panel, n: int) -> Path:
        cycles, places = np.divmod(np.arange(n), self.memory)
        return Path(panel.values[places - n - self.memory], self.variance * (cycles + 1.0))

    def update(self, state: None, panel: Panel, n: int, path: Path) -> None:
        return None

    def refit(self, state: None, training: Training) -> tuple["Naive", None]:
        return self, None

    def lighten(self, state: None) -> None:
        return None

    def posterior(self, state: None) -> Posterior:
        return Posterior((), np.empty(0), np.empty(0))

    def findings(self) -> Findings:
        return Findings({f"lag {self.memory}": 1.0})


def fit(method: Method, training: Training) -> Naive:
    lag = training.layout.week if training.layout.seasonal else 1
    errors = np.concatenate([panel.values[lag:] - panel.values[:-lag] for panel in training.panels])
    return Naive(method, lag, max(float(np.mean(errors**2)), 1e-12))
