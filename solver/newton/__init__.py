"""The method of centers with the product distance, by primal-dual Newton steps."""

from solver.newton.layout import LayoutCache
from solver.newton.method import solve

__all__ = ["LayoutCache", "solve"]
