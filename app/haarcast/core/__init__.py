"""The maths, on arrays: no I/O, no clock and no global random state."""
