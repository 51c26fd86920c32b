"""Regressors: functions from features to a value, and how each is trained."""

from haarcast.core.regressors.base import Trainer
from haarcast.core.regressors.linear import train_linear

TRAINERS: dict[str, Trainer] = {"linear": train_linear}
