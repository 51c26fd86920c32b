"""The noise on an observation, as the filters see it."""

from dataclasses import dataclass

import numpy as np

from haarcast.core.arrays import Floats
from haarcast.core.records import record

# A squared error counts for at most this many variances, so one wild value cannot swamp GARCH.
_MAX_SHOCK = 100.0


@record("noise")
@dataclass(frozen=True)
class Noise:
    """Noise with squared scale n[t] = constant + sum(shocks * e[t-i]^2) + sum(carry * n[t-j]).

    With no `shocks` or `carry` the scale is constant. For Gaussian noise n is the variance. For
    Student-t noise e / sqrt(n) has `dof` degrees of freedom, so the variance is n dof / (dof - 2).
    """

    constant: float
    dof: float | None = None
    """None for Gaussian noise."""
    shocks: tuple[float, ...] = ()
    carry: tuple[float, ...] = ()
    typical: float | None = None
    """The n that a GARCH recursion starts from."""

    @property
    def level(self) -> float:
        return self.constant if self.typical is None else self.typical

    def start(self) -> Floats:
        """The recursion's memory: recent squared errors, then recent n, newest first."""
        levels = [self._expected_square(self.level), self.level]
        return np.repeat(levels, [len(self.shocks), len(self.carry)])

    def variance(self, memory: Floats) -> float:
        """The next n."""
        if not self.shocks:
            return self.constant
        return self.constant + float(np.dot(self.shocks + self.carry, memory))

    def advance(self, memory: Floats, error: float | None) -> Floats:
        """The memory one step on. An error not seen (None) is replaced by its expected square."""
        if not self.shocks:
            return memory
        variance = self.variance(memory)
        squared = self._expected_square(variance)
        if error is not None:
            squared = min(error * error, _MAX_SHOCK * squared)
        moved = np.concatenate(([squared], memory[:-1]))
        if self.carry:
            moved[len(self.shocks)] = variance
        return moved

    def estimates(self) -> dict[str, float]:
        """The fitted constants by name. GARCH's are those of the variance, as is usual."""
        alphas = [self._expected_square(shock) for shock in self.shocks]
        named = {f"garch alpha {lag}": alpha for lag, alpha in enumerate(alphas, 1)}
        named |= {f"garch beta {lag}": beta for lag, beta in enumerate(self.carry, 1)}
        return named | ({"degrees of freedom": self.dof} if self.dof else {})

    def _expected_square(self, scale: float) -> float:
        # Only GARCH noise needs this, and its fit keeps the degrees of freedom above two.
        return scale * self.dof / (self.dof - 2) if self.dof and self.shocks else scale
