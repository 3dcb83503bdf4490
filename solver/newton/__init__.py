"""The method of centers with the product distance, by primal-dual Newton steps."""

from solver.newton.method import solve
from solver.newton.symbolic import SymbolicCache

__all__ = ["SymbolicCache", "solve"]
