"""Regressors: functions from features to a value, and how each is trained."""

from haarcast.core.regressors.base import Trainer
from haarcast.core.regressors.garch import train_garch
from haarcast.core.regressors.linear import train_linear
from haarcast.core.regressors.mlp import train_mlp
from haarcast.core.regressors.rbf import train_rbf

TRAINERS: dict[str, Trainer] = {
    "linear": train_linear,
    "mlp": train_mlp,
    "rbf": train_rbf,
    "garch": train_garch,
}
