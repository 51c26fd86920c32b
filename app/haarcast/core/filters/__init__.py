"""Filters that track a random walk in the weights."""
