"""Puts a problem together from named groups of variables and rows."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from solver import terms
from solver.problem import NO_BLOCK, Indices, Pattern, Structure, Vector
from solver.solution import Point

NARROWEST = 1e-8
"""A narrower range is closed to its lower end, which no method could tell from the rest of it."""
NO_ROW = -1
"""A table of indices has this where it has no row or variable."""
Term = tuple[Indices, np.ndarray | float]
"""A term pairs a table of variables with their coefficients, for a like table of rows."""


class Piece(Protocol):
    """Adds nonlinear terms to some rows. Its patterns use the whole problem's indices."""

    @property
    def jacobian(self) -> Pattern: ...

    @property
    def hessian(self) -> Pattern: ...

    def add_values(self, x: Vector, rows: Vector) -> None: ...

    def write_jacobian(self, x: Vector, entries: Vector) -> None: ...

    def write_hessian(self, x: Vector, multipliers: Vector, entries: Vector) -> None:
        """Writes the entries of the Hessian of −multipliers·rows."""


class Group(NamedTuple):
    """Names consecutive variables or rows. The keys match them across related problems."""

    first: int
    keys: Indices


@dataclass(frozen=True)
class Seed:
    """Holds a point with the names of its parts, from which a related problem can start."""

    variable_groups: dict[Hashable, Group]
    row_groups: dict[Hashable, Group]
    point: Point


@dataclass(frozen=True, kw_only=True)
class BuiltProblem:
    structure: Structure
    start: Vector
    variable_groups: dict[Hashable, Group]
    row_groups: dict[Hashable, Group]
    _coefficients: Vector
    _priced: Indices
    _polynomials: Vector
    _pieces: tuple[tuple[Piece, slice, slice], ...]

    def values(self, x: Vector) -> tuple[float, Vector]:
        linear, count = (
            (*self.structure.jacobian, self._coefficients),
            self.structure.row_lower.size,
        )
        cost, rows = terms.values(self._priced, self._polynomials, *linear, x, count)
        for piece, _, _ in self._pieces:
            piece.add_values(x, rows)
        return cost, rows

    def derivatives(self, x: Vector) -> tuple[Vector, Vector]:
        entries = np.empty(self.structure.jacobian.rows.size)
        entries[: self._coefficients.size] = self._coefficients
        for piece, part, _ in self._pieces:
            piece.write_jacobian(x, entries[part])
        return terms.gradient(self._priced, self._polynomials, x), entries

    def hessian(self, x: Vector, cost_weight: float, multipliers: Vector) -> Vector:
        entries = np.empty(self.structure.hessian.rows.size)
        terms.write_curvatures(self._priced, self._polynomials, x, cost_weight, entries)
        for piece, _, part in self._pieces:
            piece.write_hessian(x, multipliers, entries[part])
        return entries

    def seed(self, point: Point) -> Seed:
        return Seed(self.variable_groups, self.row_groups, point)

    def grown_from(self, *seeds: Seed) -> Point:
        """Builds a warm start from points of related problems, matched by group name and key."""
        x = self.start.copy()
        row_multipliers = np.zeros(self.structure.row_lower.size)
        bound_multipliers = np.zeros(x.size)
        for seed in seeds:
            point = seed.point
            here, there = _matches(self.variable_groups, seed.variable_groups)
            x[here] = point.x[there]
            bound_multipliers[here] = point.bound_multipliers[there]
            here, there = _matches(self.row_groups, seed.row_groups)
            row_multipliers[here] = point.row_multipliers[there]
        return Point(x=x, row_multipliers=row_multipliers, bound_multipliers=bound_multipliers)


def _matches(ours: dict[Hashable, Group], theirs: dict[Hashable, Group]) -> tuple[Indices, Indices]:
    here, there = [], []
    for name, other in theirs.items():
        if (group := ours.get(name)) is None:
            continue
        if np.array_equal(group.keys, other.keys):
            left = right = np.arange(group.keys.size)
        else:
            _, left, right = np.intersect1d(group.keys, other.keys, return_indices=True)
        here.append(group.first + left)
        there.append(other.first + right)
    return _joined(here, np.int64), _joined(there, np.int64)


class _Columns:
    """Holds parallel arrays that grow a group at a time."""

    def __init__(self, *types: type) -> None:
        self.size = 0
        self.groups: dict[Hashable, Group] = {}
        self._types = types
        self._parts: list[tuple[int, tuple[ArrayLike, ...]]] = []

    def extend(self, count: int, *columns: ArrayLike) -> None:
        if count:
            self._parts.append((count, columns))
            self.size += count

    def add_group(self, name: Hashable, keys: Indices, *columns: ArrayLike) -> Indices:
        first = self.size
        if name in self.groups:
            raise ValueError(f"there is a group named {name!r} already")
        if keys.size:
            self.groups[name] = Group(first, keys)
        self.extend(keys.size, *columns)
        return np.arange(first, self.size)

    def arrays(self) -> list[np.ndarray]:
        arrays: list[np.ndarray] = [np.empty(self.size, kind) for kind in self._types]
        first = 0
        for count, columns in self._parts:
            for array, column in zip(arrays, columns, strict=True):
                array[first : first + count] = column
            first += count
        return arrays


class Builder:
    """Collects variables, rows, linear terms, polynomial costs and nonlinear pieces."""

    def __init__(self) -> None:
        self._variables = _Columns(np.float64, np.float64, np.float64, np.int64)
        self._rows = _Columns(np.float64, np.float64, np.int64, np.bool_)
        self._terms = _Columns(np.int64, np.int64, np.float64)
        self._costs: list[tuple[Indices, Vector]] = []
        self._pieces: list[Piece] = []
        self._ranks = _Columns(np.int64)
        self._new_bounds: list[tuple[Indices, Vector, Vector]] = []
        self._insets: list[tuple[Indices, ArrayLike]] = []

    def blocks(self, count: int, rank: ArrayLike = 0) -> Indices:
        """Returns new labels for `Structure.variable_blocks` and `row_blocks`."""
        self._ranks.extend(count, rank)
        return np.arange(self._ranks.size - count, self._ranks.size)

    def variables(
        self,
        name: Hashable,
        keys: Indices,
        *,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        start: ArrayLike = 0.0,
        blocks: ArrayLike = NO_BLOCK,
    ) -> Indices:
        return self._variables.add_group(name, keys, lower, upper, start, blocks)

    def rows(
        self,
        name: Hashable,
        keys: Indices,
        *,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        blocks: ArrayLike = NO_BLOCK,
        remote: bool = False,
    ) -> Indices:
        return self._rows.add_group(name, keys, lower, upper, blocks, remote)

    def rebound(self, variables: Indices, lower: Vector, upper: Vector) -> None:
        """Gives variables other bounds than they were made with."""
        self._new_bounds.append((variables, lower, upper))

    def tighten(self, rows: Indices, amounts: ArrayLike) -> None:
        """Draws both sides of each row inward."""
        self._insets.append((rows, amounts))

    def terms(self, rows: Indices, variables: Indices, coefficients: ArrayLike = 1.0) -> None:
        """Adds coefficient·variable to each row."""
        self._terms.extend(rows.size, rows, variables, coefficients)

    def cost(self, variables: Indices, polynomials: Vector) -> None:
        """Adds a polynomial of each variable to the cost, given as a row of rising coefficients."""
        if variables.size:
            self._costs.append((variables, polynomials))

    def linear_cost(self, variables: Indices, slopes: ArrayLike) -> None:
        polynomials = np.zeros((variables.size, 2))
        polynomials[:, 1] = slopes
        self.cost(variables, polynomials)

    def piece(self, piece: Piece) -> None:
        self._pieces.append(piece)

    def build(
        self, violation_weight: float = 1.0, *, expect_feasible: bool = False, flat: bool = False
    ) -> BuiltProblem:
        lower, upper, start, variable_blocks = self._variables.arrays()
        row_lower, row_upper, row_blocks, remote = self._rows.arrays()
        for variables, least, most in self._new_bounds:
            lower[variables], upper[variables] = least, most
        for rows, amounts in self._insets:
            row_lower[rows] += amounts
            row_upper[rows] -= amounts
        for least, most in ((lower, upper), (row_lower, row_upper)):
            narrow = (least < most) & (most - least < NARROWEST / max(violation_weight, 1.0))
            most[narrow] = least[narrow]
        term_rows, term_columns, coefficients = self._terms.arrays()
        (ranks,) = self._ranks.arrays()
        priced, polynomials = self._cost_table()
        jacobian, jacobian_parts = _stacked(
            Pattern(term_rows, term_columns), [piece.jacobian for piece in self._pieces]
        )
        hessian, hessian_parts = _stacked(
            Pattern(priced, priced), [piece.hessian for piece in self._pieces]
        )
        linear = np.ones(row_lower.size, dtype=bool)
        linear[jacobian.rows[coefficients.size :]] = False
        return BuiltProblem(
            structure=Structure(
                lower=lower,
                upper=upper,
                row_lower=row_lower,
                row_upper=row_upper,
                linear=linear,
                jacobian=jacobian,
                hessian=hessian,
                variable_blocks=variable_blocks,
                row_blocks=row_blocks,
                block_ranks=ranks if ranks.any() else None,
                remote=remote,
                expect_feasible=expect_feasible,
                flat=flat,
                costless=not self._costs,
                violation_weight=max(violation_weight, 1.0),
            ),
            start=np.clip(start, lower, upper),
            variable_groups=dict(self._variables.groups),
            row_groups=dict(self._rows.groups),
            _coefficients=coefficients,
            _priced=priced,
            _polynomials=polynomials,
            _pieces=tuple(zip(self._pieces, jacobian_parts, hessian_parts, strict=True)),
        )

    def _cost_table(self) -> tuple[Indices, Vector]:
        priced = _joined([variables for variables, _ in self._costs], np.int64)
        width = max((table.shape[1] for _, table in self._costs), default=1)
        polynomials = np.zeros((priced.size, width))
        first = 0
        for _, table in self._costs:
            polynomials[first : first + len(table), : table.shape[1]] = table
            first += len(table)
        return priced, polynomials


def squared_distance(at: Vector) -> Vector:
    """Returns the squared distance from each value, as a polynomial for `Builder.cost`."""
    return np.column_stack([at**2, -2.0 * at, np.ones(at.size)])


def _joined(parts: list[np.ndarray], kind: type) -> np.ndarray:
    return np.concatenate(parts) if parts else np.empty(0, kind)


def _stacked(head: Pattern, patterns: list[Pattern]) -> tuple[Pattern, list[slice]]:
    parts, first = [], head.rows.size
    for pattern in patterns:
        parts.append(slice(first, first + pattern.rows.size))
        first = parts[-1].stop
    rows, columns = zip(head, *patterns, strict=True)
    return Pattern(np.concatenate(rows), np.concatenate(columns)), parts
