"""Kernels for linear terms and polynomials of one variable."""

from solver.compiled import kernel
from solver.problem import Indices, Vector


@kernel
def add_linear(rows: Indices, columns: Indices, entries: Vector, x: Vector, result: Vector) -> None:
    """result += A·x, where A has these entries at the first places of the pattern."""
    for entry in range(entries.size):
        result[rows[entry]] += entries[entry] * x[columns[entry]]


@kernel
def polynomial_derivatives(
    variables: Indices, polynomials: Vector, x: Vector, order: int, result: Vector
) -> None:
    """The derivative of that order of each polynomial, by Horner's rule."""
    for term in range(variables.size):
        total = 0.0
        for power in range(polynomials.shape[1] - 1, order - 1, -1):
            coefficient = polynomials[term, power]
            for taken in range(order):
                coefficient *= power - taken
            total = total * x[variables[term]] + coefficient
        result[term] = total
