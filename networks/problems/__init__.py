"""Optimization problems made of the equations and the limits, for `solver`."""
