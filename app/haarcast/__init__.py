"""Adaptive forecasts of energy demand and prices, with honest ranges."""
