"""A module that probe.py imports."""

DOUBLE = 2
