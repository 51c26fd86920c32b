"""Frequencies, clock changes, holidays and trading days."""
