"""Regressors: functions from features to a value, and how each is trained."""
