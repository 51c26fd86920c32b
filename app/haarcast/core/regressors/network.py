"""A network with one layer of tanh units, and a linear path that skips it."""

from dataclasses import dataclass

import numpy as np

from haarcast.core.arrays import Floats, Ints
from haarcast.core.records import record
from haarcast.core.regressors.training import with_bias


@record("network")
@dataclass(frozen=True)
class Network:
    """b + s'x + sum(v[j] tanh(c[j] + u[j]'x)). The weights are b, s, v, then each c[j], u[j]."""

    inputs: int
    units: int

    @property
    def outputs(self) -> int:
        return 1 + self.inputs + self.units

    @property
    def size(self) -> int:
        return self.outputs + self.units * (1 + self.inputs)

    @property
    def hidden_places(self) -> Ints:
        """(units, 1 + inputs) where each unit's bias and weights are."""
        return np.arange(self.outputs, self.size).reshape(self.units, -1)

    def split(self, weights: Floats) -> tuple[Floats, Floats, Floats]:
        """Views of the linear path (b, s), the units' output weights v, and their own (c, u)."""
        linear, outputs = 1 + self.inputs, self.outputs
        hidden = weights[..., outputs:].reshape(*weights.shape[:-1], self.units, linear)
        return weights[..., :linear], weights[..., linear:outputs], hidden

    def output(self, weights: Floats, features: Floats) -> Floats:
        linear, outer, hidden = self.split(weights)
        columns = with_bias(features).T
        return linear @ columns + (outer[..., None, :] @ np.tanh(hidden @ columns))[..., 0, :]

    def gradient(self, weights: Floats, features: Floats) -> Floats:
        _, outer, hidden = self.split(weights)
        design = with_bias(features)
        activations = np.tanh(design @ hidden.T)
        jacobian = np.empty((len(features), len(weights)))
        of_linear, of_outer, of_hidden = self.split(jacobian)
        of_linear[:], of_outer[:] = design, activations
        np.einsum("nj,ni->nji", outer * (1 - activations**2), design, out=of_hidden)
        return jacobian

    def basis(self, weights: Floats, features: Floats) -> Floats:
        design = with_bias(features)
        hidden = weights[self.outputs :].reshape(self.units, -1)
        return np.concatenate((design, np.tanh(design @ hidden.T)), axis=1)

    def slopes(self, weights: Floats, features: Floats) -> Floats:
        """(n, d) the output's derivative in each feature."""
        linear, outer, hidden = self.split(weights)
        activations = np.tanh(with_bias(features) @ hidden.T)
        slopes: Floats = linear[1:] + (outer * (1 - activations**2)) @ hidden[:, 1:]
        return slopes
