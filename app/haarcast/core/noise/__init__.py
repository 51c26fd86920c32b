"""Observation noise: Gaussian or Student-t, with constant or GARCH variance."""
